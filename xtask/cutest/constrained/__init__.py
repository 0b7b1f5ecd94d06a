"""The comparison with SLSQP and trust-constr on problems with general constraints."""

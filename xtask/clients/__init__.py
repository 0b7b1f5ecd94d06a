"""What SciPy's users run, with SciPy's solvers and with mspg in their place."""

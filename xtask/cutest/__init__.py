"""The comparison with L-BFGS-B on CUTEst, run by `cargo xtask cutest`."""

"""The comparisons with SciPy's solvers on CUTEst, run by `cargo xtask cutest`."""

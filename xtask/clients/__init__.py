"""Real fits of the libraries that call L-BFGS-B, with it and with mspg in its place."""

"""Least squares, with SciPy's interfaces."""

from .curve_fit import curve_fit
from .least_squares import least_squares

__all__ = ["curve_fit", "least_squares"]

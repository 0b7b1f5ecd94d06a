"""`fit`: a NumPy model's parameters, for one dataset, a batch or a global fit."""

from .entry import fit
from .propagation import Estimate
from .result import FitResult

__all__ = ["Estimate", "FitResult", "fit"]

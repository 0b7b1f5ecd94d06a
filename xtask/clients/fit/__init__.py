"""`mspg.fit` beside SciPy's `curve_fit` and lmfit: what is recorded, the minima, and the times."""

from .tables import run

__all__ = ["run"]

"""Minimise a smooth function within bounds.

Pass `method=mspg.scipy_method` to `scipy.optimize.minimize`, or call `mspg.minimize`, which takes
the same arguments and needs no SciPy.
"""

from ._minimize import minimize, scipy_method
from ._native import __version__
from ._scipy import OptimizeResult, OptimizeWarning

__all__ = ["OptimizeResult", "OptimizeWarning", "__version__", "minimize", "scipy_method"]

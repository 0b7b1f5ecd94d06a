"""Minimise a smooth function within bounds.

`fit` fits a NumPy model to one dataset or to many, with exact derivatives and standard errors.

Pass `method=mspg.scipy_method` to `scipy.optimize.minimize`, or call `mspg.minimize`, which takes
the same arguments and needs no SciPy. `patch_scipy` puts the solver under libraries that call
L-BFGS-B. `fmin_l_bfgs_b`, `least_squares` and `curve_fit` are like SciPy's.
"""

from ._fit import Estimate, FitResult, fit
from ._lbfgsb import fmin_l_bfgs_b
from ._minimize import minimize, scipy_method
from ._native import __version__
from ._patch import patch_scipy
from ._scipy import OptimizeResult, OptimizeWarning
from ._squares import curve_fit, least_squares

__all__ = [
    "Estimate",
    "FitResult",
    "OptimizeResult",
    "OptimizeWarning",
    "__version__",
    "curve_fit",
    "fit",
    "fmin_l_bfgs_b",
    "least_squares",
    "minimize",
    "patch_scipy",
    "scipy_method",
]

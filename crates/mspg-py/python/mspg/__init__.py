"""Fit models to data, and minimise smooth functions within bounds and constraints.

- `fit` fits a NumPy model to one dataset or to many, with exact derivatives and standard errors.
- `minimize` takes the arguments of `scipy.optimize.minimize`, and needs no SciPy. With SciPy, you
  can pass ``method=mspg.scipy_method`` instead.
- `curve_fit`, `least_squares` and `fmin_l_bfgs_b` stand in for SciPy's functions of those names.
- `patch_scipy` makes other libraries, such as scikit-learn, run mspg in place of L-BFGS-B.

A run that does not converge returns a result all the same, so check its `success`. Only
`curve_fit` raises an error instead.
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

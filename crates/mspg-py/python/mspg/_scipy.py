"""SciPy's result and warning classes, or stand-ins where SciPy is not installed."""

import contextlib
import inspect
import warnings
from typing import TYPE_CHECKING, Any

from ._arrays import Vector


class OptimizeResult(dict[str, Any]):
    """How a run ended: a dictionary whose keys are also attributes."""

    x: Vector
    fun: float
    jac: Vector
    nit: int
    nfev: int
    njev: int
    nhev: int
    status: int
    success: bool
    message: str
    reason: str
    hess_inv: Any

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __repr__(self) -> str:
        return "\n".join(f"{key:>8}: {value}" for key, value in self.items())


class OptimizeWarning(UserWarning):
    """An argument has no effect."""


# Type checkers keep the classes above, which name their fields.
if not TYPE_CHECKING:
    with contextlib.suppress(ImportError):
        from scipy.optimize import OptimizeResult, OptimizeWarning  # noqa: F401


def inverse_hessian(pairs: tuple[Vector, Vector], n: int) -> Any:
    """L-BFGS-B's own operator on these steps and changes in gradient, or None without SciPy."""
    try:
        from scipy.optimize import LbfgsInvHessProduct
    except ImportError:
        return None
    return LbfgsInvHessProduct(*(vectors.reshape(-1, n) for vectors in pairs))


def warn(message: str, category: type[Warning] = OptimizeWarning) -> None:
    """Warns at the caller's line, however many frames of this package and SciPy lie between."""
    frame, level, between = inspect.currentframe(), 1, ("mspg", "scipy", "contextlib")
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in between:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

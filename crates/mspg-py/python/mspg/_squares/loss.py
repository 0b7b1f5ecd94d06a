"""SciPy's losses. Each is a function of a squared residual, with its first two derivatives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Vector, reals

Terms = tuple[Vector, Vector, Vector]


def _soft_l1(z: Vector) -> Terms:
    root = np.sqrt(1 + z)
    return 2 * z / (1 + root), 1 / root, -0.5 / root**3


def _huber(z: Vector) -> Terms:
    root = np.sqrt(np.maximum(z, 1))
    return np.minimum(z, 2 * root - 1), 1 / root, np.where(z > 1, -0.5 / root**3, 0)


def _cauchy(z: Vector) -> Terms:
    return np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2


def _arctan(z: Vector) -> Terms:
    slope = 1 / (1 + z * z)
    return np.arctan(z), slope, -2 * z * slope * slope


_LOSSES: dict[str, Callable[[Vector], Terms] | None] = {
    "linear": None,
    "soft_l1": _soft_l1,
    "huber": _huber,
    "cauchy": _cauchy,
    "arctan": _arctan,
}


class Loss:
    """The cost of some residuals, and the weights of their rows. None stands for weights of 1."""

    def __init__(self, loss: Any, f_scale: Any) -> None:
        if not (callable(loss) or (isinstance(loss, str) and loss in _LOSSES)):
            raise ValueError(f"`loss` must be one of {', '.join(_LOSSES)}, or a function")
        scale = reals(f_scale, "`f_scale`")
        if scale.size != 1 or not 0 < scale.item() < np.inf:
            raise ValueError(f"`f_scale` must be a positive number, not {f_scale!r}")
        self._rho = loss if callable(loss) else _LOSSES[loss]
        self._scale: float = scale.item()

    def cost(self, residuals: Vector) -> tuple[float, Vector | None]:
        """The cost, with each row's weight in the gradient and in J'J."""
        with np.errstate(all="ignore"):
            squares = float(residuals @ residuals)
        # A loss with a ceiling would hide a residual that is infinite.
        if self._rho is None or not np.isfinite(squares):
            return 0.5 * squares, None
        _, values, slopes, _ = self._terms(self._rho, residuals)
        return 0.5 * self._scale**2 * float(values.sum()), slopes

    def curvatures(self, residuals: Vector) -> Vector | None:
        """Each row's weight in the Hessian, kept positive as in SciPy's `jac`."""
        if self._rho is None:
            return None
        z, _, slopes, bends = self._terms(self._rho, residuals)
        return np.maximum(slopes + 2 * z * bends, np.finfo(float).eps)

    def _terms(self, rho: Callable[[Vector], Any], residuals: Vector) -> tuple[Vector, ...]:
        with np.errstate(all="ignore"):
            z = (residuals / self._scale) ** 2
            terms = reals(rho(z.copy()), "the value of `loss`")
        if terms.shape != (3, len(z)):
            raise ValueError(f"`loss` returned the wrong shape: {terms.shape}, for {(3, len(z))}")
        return z, *terms

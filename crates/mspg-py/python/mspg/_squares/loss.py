"""A caller's own loss, in the terms of the library's."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Vector, reals


class OwnLoss:
    """`rho` is a function of the squared residuals, with its first two derivatives."""

    def __init__(self, rho: Callable[[Vector], Any], scale: float) -> None:
        self._rho, self._scale = rho, scale
        # The solver takes the root of the sum, so it gets the excess over that of a perfect fit.
        self._at_zero: Vector | None = None

    @property
    def offset(self) -> float:
        """The sum for a perfect fit."""
        return 0.0 if self._at_zero is None else self._scale**2 * float(self._at_zero.sum())

    def __call__(self, residuals: Vector) -> tuple[float, Vector, Vector]:
        """The sum, with the rows' weights in the gradient and in the Hessian."""
        with np.errstate(all="ignore"):
            z = (residuals / self._scale) ** 2
            if self._at_zero is None:
                self._at_zero = np.nan_to_num(self._terms(np.zeros_like(z))[0], posinf=0, neginf=0)
            values, first, second = self._terms(z.copy())
            # A loss with a ceiling would hide a residual that is infinite.
            excess = float((values - self._at_zero).sum()) if np.isfinite(z).all() else np.nan
            return self._scale**2 * excess, first, first + 2 * z * second

    def _terms(self, z: Vector) -> Vector:
        terms = reals(self._rho(z), "the value of `loss`")
        if terms.shape != (3, len(z)):
            raise ValueError(f"`loss` returned the wrong shape: {terms.shape}, for {(3, len(z))}")
        return terms

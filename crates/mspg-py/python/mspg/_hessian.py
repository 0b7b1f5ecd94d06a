"""The caller's `hess` or `hessp`, as the entries of a matrix or its products."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Vector, reals
from ._scipy import warn

Indices = NDArray[np.uintp]
# Rows, columns and values.
Entries = tuple[Indices, Indices, Vector]
# Those, or a function that multiplies by the matrix.
Matrix = Entries | Callable[[Vector], Vector]


class Hessian:
    """Calls `hess`, or else `hessp`, and counts the calls."""

    def __init__(self, hess: Any, hessp: Any, args: tuple[Any, ...]) -> None:
        self._hess, self._hessp, self._args = hess, hessp, args
        self.calls = 0

    def __call__(self, x: Vector) -> Matrix:
        """The Hessian at `x`, which is given away."""
        n = len(x)
        if self._hess is None:
            return lambda p: _product(self._call(self._hessp, x.copy(), p), n, "hessp")
        matrix = self._call(self._hess, x)
        if not hasattr(matrix, "tocoo") and not hasattr(matrix, "matvec"):
            matrix = np.atleast_2d(reals(matrix, "the Hessian"))
        if tuple(matrix.shape) != (n, n):
            raise ValueError(f"the Hessian has shape {matrix.shape}, but x0 has length {n}")
        if hasattr(matrix, "matvec"):
            return lambda p: _product(matrix.matvec(p), n, "the Hessian's product")
        return entries(matrix)

    def _call(self, function: Callable[..., Any], *vectors: Vector) -> Any:
        self.calls += 1
        return function(*vectors, *self._args)


def entries(matrix: Any) -> Entries:
    """Those of an array or a sparse matrix."""
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        rows, columns, values = sparse.row, sparse.col, reals(sparse.data, "a sparse matrix")
    else:
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    return rows.astype(np.uintp), columns.astype(np.uintp), values


def _product(returned: Any, n: int, what: str) -> Vector:
    product = reals(returned, what)
    if product.size != n:
        raise ValueError(f"{what} has shape {product.shape}, but x0 has length {n}")
    return product.reshape(n)


def read_hessian(method: str, hess: Any, hessp: Any, args: tuple[Any, ...]) -> Hessian | None:
    """What `method` is to call. With nothing, Newton's method differences the gradient."""
    if method != "newton":
        for name in (name for name, it in (("hess", hess), ("hessp", hessp)) if it is not None):
            hint = "only method='newton' does"
            warn(f"mspg does not use Hessian information ({name}) here: {hint}", RuntimeWarning)
        return None
    if hessp is not None and not callable(hessp):
        raise ValueError(f"hessp must be a function or None, not {hessp!r}")
    if isinstance(hess, str) and hess in ("2-point", "3-point", "cs"):
        if hess == "cs":
            warn("mspg takes no complex steps: hess='cs' gives real finite differences")
        return None
    if hess is not None and not callable(hess):
        raise ValueError(f"hess must be a function, None, '2-point' or '3-point', not {hess!r}")
    return None if hess is None and hessp is None else Hessian(hess, hessp, args)

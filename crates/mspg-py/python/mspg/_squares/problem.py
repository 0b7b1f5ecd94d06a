"""The caller's functions, in the forms that the compiled solver reads."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Vector, reals
from .._hessian import Indices
from .._workers import Map
from .loss import OwnLoss

# So short a complex step has no error, and nothing cancels in it.
_COMPLEX_STEP = 1e-100

# The rows of a sparse matrix's entries, and the starts of its columns.
Pattern = tuple[Indices, Indices]
# An array, a sparse matrix, or a function that multiplies by the matrix.
Jacobian = Vector | tuple[Vector, Pattern] | Callable[[Vector], Vector]


@dataclass
class Problem:
    """With neither `jac` nor `complex_steps`, the Jacobian is differenced."""

    fun: Callable[[Vector], Any]
    # Makes a vector of what `fun` returns, at the first call and where it is not a plain one.
    read: Callable[[Any], Vector]
    jac: Callable[[Vector], Jacobian] | None
    # From a point and groups of columns: the sum of each group.
    complex_steps: Callable[[Vector, list[list[int]]], Iterable[Vector]] | None
    sparsity: Callable[[], Pattern] | None
    # `fun` at several points.
    map: Callable[[list[Vector]], Iterable[Any]] | None
    loss: str | OwnLoss
    f_scale: float
    steps: list[float] | None
    step_tolerance: float
    max_evaluations: int | None
    # From the numbers of iterations and evaluations, the value, and the vectors of the point, the
    # gradient, the norms of the Jacobian's columns and the residuals: whether to stop.
    observe: Callable[[int, int, float, list[Vector]], bool] | None
    # Whether the result is to have the inverse of J'J, and so needs no Jacobian.
    wants_covariance: bool


@dataclass
class Reader:
    """Converts and checks what the functions return."""

    fun: Callable[[Vector], Any]
    jac: Any
    sparsity: Any
    n: int
    workers: Map | None
    rows: int | None = None
    is_operator: bool = False
    _first_mask: Any = False

    def residuals(self, returned: Any) -> Vector:
        """Rows that are masked at the start are left out. Those masked later are undefined."""
        residuals = np.atleast_1d(reals(returned, "the residuals"))
        if residuals.ndim != 1 or not residuals.size:
            raise ValueError(f"`fun` must return a vector, but returned shape {residuals.shape}")
        if self.rows not in (None, len(residuals)):
            raise ValueError(f"`fun` returned {self.rows} residuals, and then {len(residuals)}")
        if hasattr(returned, "mask") and np.ma.is_masked(returned):
            mask = np.ma.getmaskarray(returned)
            self._first_mask = mask if self.rows is None else self._first_mask
            residuals = np.where(self._first_mask, 0, np.where(mask, np.nan, residuals))
        self.rows = len(residuals)
        return residuals

    def jacobian(self, x: Vector) -> Jacobian:
        """Any of SciPy's three kinds."""
        matrix, shape = self.jac(x), (self.rows, self.n)
        is_sparse, self.is_operator = hasattr(matrix, "tocsc"), hasattr(matrix, "matvec")
        if not (is_sparse or self.is_operator):
            matrix = reals(matrix, "the Jacobian", copy=False)
            matrix = (
                matrix.reshape((-1, 1) if self.n == 1 else (1, -1)) if matrix.ndim < 2 else matrix
            )
        if tuple(matrix.shape) != shape:
            raise ValueError(f"`jac` returned the wrong shape: {matrix.shape}, for {shape}")
        if self.is_operator:
            return lambda p: reals(matrix.matvec(p), "the Jacobian's product").ravel()
        return _by_columns(matrix) if is_sparse else matrix

    def pattern(self) -> Pattern:
        """That of `jac_sparsity`."""
        from scipy.sparse import csc_array

        given, shape = self.sparsity, (self.rows, self.n)
        structure = csc_array(given if hasattr(given, "tocsc") else np.atleast_2d(given))
        if structure.shape != shape:
            raise ValueError(f"`jac_sparsity` has the wrong shape: {structure.shape}, for {shape}")
        return _by_columns(structure != 0)[1]

    def map(self, points: Iterable[Any]) -> Iterable[Any]:
        """`fun` at each point, by the workers if there are any."""
        return (self.workers or map)(self.fun, points)

    def complex_steps(self, x: Vector, groups: list[list[int]]) -> Iterator[Vector]:
        """The sum of each group's columns."""

        def moved(group: list[int]) -> Any:
            point = x.astype(complex)
            point[group] += 1j * _COMPLEX_STEP
            return point

        return (
            self.residuals(np.imag(own)) / _COMPLEX_STEP for own in self.map(map(moved, groups))
        )


def _by_columns(matrix: Any) -> tuple[Vector, Pattern]:
    matrix = matrix.tocsc(copy=True)
    matrix.check_format()
    matrix.sum_duplicates()
    pattern = matrix.indices.astype(np.uintp), matrix.indptr.astype(np.uintp)
    return reals(matrix.data, "the Jacobian"), pattern

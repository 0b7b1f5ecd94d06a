"""A Jacobian by differences. Variables that share no residual move in the same call."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Vector, moved
from .._bounds import Sides

# A variable, and where it moves to.
Move = tuple[int, float]
Rows = slice | NDArray[np.intp]

# For a refined Jacobian, steps from this share of a variable's size are tried, by these powers
# of 8, until two in a row give columns that agree so well.
_FIRST_STEP = 1e-5
_RUNGS = (0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, 6, -7, 7, 8, 9, 10)
_AGREEMENT = 1e-8


class Pattern:
    """The rows that each variable reaches, and the group in which it moves."""

    def __init__(self, sparsity: Any, shape: tuple[int, int]) -> None:
        self.shape = shape
        self.rows: list[Rows] = [slice(None)] * shape[1]
        self.groups = list(range(shape[1]))
        self._structure = None
        if sparsity is None:
            return
        from scipy.sparse import csc_matrix

        structure = csc_matrix(sparsity if hasattr(sparsity, "tocsc") else np.atleast_2d(sparsity))
        if structure.shape != shape:
            raise ValueError(f"`jac_sparsity` has the wrong shape: {structure.shape}, for {shape}")
        self._structure = structure = structure != 0
        self.rows = list(np.split(structure.indices, structure.indptr[1:-1]))
        # Greedy colouring. Each row has a bit for every group that reaches it.
        reached = np.zeros(shape[0], dtype=object)
        for j, rows in enumerate(self.rows):
            taken = int(np.bitwise_or.reduce(reached[rows], initial=0))
            first_free = ~taken & (taken + 1)
            reached[rows] |= first_free
            self.groups[j] = first_free.bit_length() - 1

    def matrix(self, columns: list[Vector]) -> Any:
        """An array, or a sparse matrix if there is a structure."""
        if self._structure is None:
            return np.column_stack(columns)
        matrix = self._structure.astype(float)
        matrix.data = np.concatenate(columns)
        return matrix.tocsr()


class Differences:
    """The columns at one point. A second probe of a variable gives its parabola's slopes."""

    def __init__(
        self,
        evaluate: Callable[[Iterable[Vector]], Iterable[Vector]],
        pattern: Pattern,
        x: Vector,
        residuals: Vector,
    ) -> None:
        self._evaluate, self._pattern, self._x, self._residuals = evaluate, pattern, x, residuals
        self._columns: dict[int, Vector] = {}
        self._first_steps: dict[int, float] = {}

    def probe(self, moves: list[Move]) -> list[bool]:
        """Takes the probes in, and returns whether each was finite."""
        calls: dict[tuple[int, int], list[int]] = {}
        turn = 0
        for k, (j, _) in enumerate(moves):
            turn = turn + 1 if k and moves[k - 1][0] == j else 0
            calls.setdefault((turn, self._pattern.groups[j]), []).append(k)
        members = calls.values()
        points = (
            moved(self._x, [moves[k][0] for k in ks], [moves[k][1] for k in ks]) for ks in members
        )
        are_finite = [False] * len(moves)
        for ks, residuals in zip(members, self._evaluate(points), strict=True):
            for k in ks:
                are_finite[k] = self._take(*moves[k], residuals)
        return are_finite

    def _take(self, j: int, to: float, residuals: Vector) -> bool:
        rows, step = self._pattern.rows[j], to - self._x[j]
        with np.errstate(all="ignore"):
            slopes = (residuals[rows] - self._residuals[rows]) / step
            if not np.isfinite(slopes).all():
                return False
            first = self._first_steps.pop(j, step)
            if first == step:
                self._first_steps[j] = step
            else:
                slopes = (self._columns[j] * step - slopes * first) / (step - first)
        self._columns[j] = slopes
        return True

    def matrix(self) -> Any:
        """The Jacobian, with zeros for any variable that has not moved."""
        columns = [self._columns.get(j) for j in range(len(self._x))]
        pairs = zip(columns, self._pattern.rows, strict=True)
        return self._pattern.matrix(
            [np.zeros_like(self._residuals[rows]) if own is None else own for own, rows in pairs]
        )

    def refine(self, sides: Sides, shares: list[float] | None) -> None:
        """Takes central differences, by these shares of the variables or else by a ladder."""
        sizes = np.where(self._x == 0, 1, np.abs(self._x))
        left = np.flatnonzero(sides[0] < sides[1]).tolist()
        if shares is not None:
            self._columns = self._central(left, sizes * shares, sides)
            return
        best: dict[int, tuple[float, Vector]] = {}
        ladder: dict[int, dict[int, Vector]] = {}
        for rung in _RUNGS:
            for own in {rung, rung + 1} - set(ladder):
                ladder[own] = self._central(left, sizes * _FIRST_STEP * 8.0**own, sides)
            for j in set(left) & set(ladder[rung]) & set(ladder[rung + 1]):
                short, long = ladder[rung][j], ladder[rung + 1][j]
                size = float(np.linalg.norm(short))
                gap = float(np.linalg.norm(short - long)) / size if size else np.inf
                if j not in best or gap < best[j][0]:
                    # The error goes with the square of the step, so the two remove most of it.
                    best[j] = (gap, short + (short - long) / 63)
            left = [j for j in left if j not in best or best[j][0] > _AGREEMENT]
        self._columns = {j: column for j, (_, column) in best.items()}

    def _central(self, variables: list[int], steps: Vector, sides: Sides) -> dict[int, Vector]:
        """The columns by two probes within the box, where those fit and are finite."""
        moves: list[Move] = []
        for j in variables:
            x, h = self._x[j], steps[j]
            ways = ((x + h, x - h), (x + h, x + 2 * h), (x - h, x - 2 * h))
            fitting = (way for way in ways if sides[0][j] <= min(way) <= max(way) <= sides[1][j])
            moves += [(j, to) for to in next(fitting, ())]
        self._columns, self._first_steps = {}, {}
        self.probe(moves)
        return self._columns

"""The numbers behind a result: those of a whole fit or batch, or of some of its datasets."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Vector
from .._record.graph import Shape, spread
from .constraints import Found
from .problem import Problem
from .propagation import Estimates, all_parameters
from .table import Table


class Outcome:
    """A problem and its table."""

    def __init__(
        self,
        problem: Problem,
        table: Table,
        why_not_recorded: str | None,
        constraints: Found | None = None,
    ) -> None:
        self.problem, self.table, self.why_not_recorded = problem, table, why_not_recorded
        self.constraints = constraints
        self.shape: Shape = table.shape
        self.batch: Outcome | None = None

    @property
    def whole(self) -> "Outcome":
        """The batch that it is a part of, or itself."""
        return self.batch or self

    @cached_property
    def numbers(self) -> NDArray[np.intp]:
        """Each dataset's place in that, once it is flattened."""
        return np.arange(self.table.size).reshape(self.shape)

    def part(self, numbers: NDArray[np.intp]) -> "Outcome":
        """The datasets at these places."""
        whole = self.whole
        part = Outcome(
            self.problem, _taken(whole.table, whole.shape, numbers), self.why_not_recorded
        )
        part.batch, part.numbers = whole, numbers
        if whole.constraints:
            part.constraints = Found(
                whole.constraints.rows, part._of_whole(whole.constraints.table)
            )
        return part

    def representative(self) -> "Outcome":
        """The first dataset that has all its values, which one with no rows has not."""
        has_values = np.isfinite(self.table["values"]).all(axis=-1)
        return self.part(np.array(self.numbers.flat[has_values.argmax()]))

    def _of_whole(self, array: NDArray[Any]) -> NDArray[Any]:
        return _taken(array, self.batch.shape, self.numbers) if self.batch else array

    def of_data(self, array: Any) -> NDArray[Any]:
        """These datasets' part of what broadcasts to `y`, with the rows that the user gave."""
        data = self.problem.data
        return data.restore(self._of_whole(spread(array, data.y.shape)))

    @cached_property
    def estimates(self) -> Estimates:
        """Those of every parameter."""
        if self.batch:
            return Estimates(*map(self._of_whole, vars(self.batch.estimates).values()))
        return all_parameters(self.problem.parameters, self.table)

    @cached_property
    def fitted(self) -> NDArray[Any]:
        """The model's values for the data."""
        if self.batch and "fitted" in vars(self.batch):
            return self._of_whole(self.batch.fitted)
        return self.problem.data.restore(self.curves(self.problem.x))

    def check_has_datasets(self) -> None:
        """Raises for an empty part of a batch, which has no point to call a function at."""
        if not self.table.size:
            raise ValueError("this part of the batch has no datasets")

    def curves(self, x: Any) -> NDArray[Any]:
        """Its values anywhere, by a real call for each dataset."""
        self.check_has_datasets()
        points = self.table["values"].reshape(self.table.size, -1)
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        model = self.problem.model(x, points[known[0] if known.size else 0])
        kind = complex if model.is_complex else float
        curves = np.full((len(points), *model.shape), math.nan, kind)
        for i in known:
            curves[i] = model.values(points[i])
        return curves.reshape((*self.shape, *model.shape))

    def is_shared(self, name: str) -> bool:
        """Whether a parameter is one number for all the datasets of a global fit."""
        own = self.problem.parameters
        if name in own.variables:
            return own.is_shared[own.variables.index(name)]
        read = own.ties[name][1] if name in own.ties else []
        return self.problem.is_global and all(map(self.is_shared, read))

    def values_and_errors(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Each by name."""
        if self.problem.parameters.are_all_free:
            return self._by_name(self.table["values"]), self._by_name(self.table["errors"])
        return self._by_name(self.estimates.values), self._by_name(self.estimates.errors)

    def _by_name(self, array: Vector) -> dict[str, Any]:
        names = self.problem.parameters.names
        if not self.shape:
            return dict(zip(names, array.tolist(), strict=True))
        return {
            name: own.item(np.isnan(own).argmin())
            if own.size and self.is_shared(name)
            else own.copy()
            for name, own in zip(names, np.moveaxis(array, -1, 0), strict=True)
        }

    @property
    def is_one_fit(self) -> bool:
        """Whether all its datasets have the same ending and cost."""
        return not self.shape or (self.problem.is_global and self.table.size > 0)

    def of_fit(self, array: Any) -> Any:
        """From an entry for each dataset, a number for one fit or an array for several."""
        return array.item(0) if self.is_one_fit else array.copy()

    def reduced_cost(self) -> Vector:
        """The cost over the degrees of freedom."""
        freedom = self.table["freedom"]
        reduced: Vector = self.table["cost"] / np.where(freedom > 0, freedom, np.nan)
        return reduced


def _taken(array: NDArray[Any], batch: Shape, numbers: NDArray[np.intp]) -> NDArray[Any]:
    """Some datasets of an array whose first axes are the batch's."""
    own = array[np.unravel_index(numbers.ravel(), batch)] if batch else array
    return own.reshape((*numbers.shape, *array.shape[len(batch) :]))

"""A model with its data, parameters and options, and the call that fits it."""

import math
import operator
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Vector
from .._constraints import Constraint
from .._native import fit_model
from .._record import Model
from .data import Data
from .parameters import Parameters
from .predictor import Predictor, arrays
from .table import INVALID_DATA, NO_DATA, PENDING, Table, new_table

Progress = Callable[[int, int], object]


@dataclass
class Options:
    """Rust checks the name of the loss."""

    loss: str
    f_scale: float
    absolute_sigma: bool
    max_nfev: int | None
    threads: int | None

    def check(self) -> None:
        """Raises for one that is out of range."""
        if not isinstance(self.loss, str):
            raise TypeError(f"`loss` must be the name of one, not {self.loss!r}")
        if not 1e-150 < self.f_scale < 1e150:
            raise ValueError(f"`f_scale` must be positive and finite, not {self.f_scale!r}")
        for name, count in (("max_nfev", self.max_nfev), ("threads", self.threads)):
            if count is not None and not 0 < operator.index(count) <= sys.maxsize:
                raise ValueError(f"`{name}` must be at least 1, or None, not {count!r}")


@dataclass
class Problem:
    """All that a result needs to fit again, or to call the model."""

    # A result from a pickle may have lost it.
    function: Callable[..., Any] | None
    x: Any
    predictor: Predictor
    data: Data
    parameters: Parameters
    options: Options

    @property
    def is_global(self) -> bool:
        """Whether the datasets make one fit."""
        return True in self.parameters.is_shared

    @property
    def is_noise_known(self) -> bool:
        """Otherwise the residuals give it."""
        return self.options.absolute_sigma or self.data.are_counts

    def points(self, x: Any) -> Any:
        """Other values of the predictor, in the terms of the data's."""
        own = Predictor(True, dict(self.predictor.origins), self.predictor.keeps_times)
        points = own.convert(x)
        if new := own.origins.keys() - self.predictor.origins.keys():
            raise ValueError(f"`{min(new)}` has dates or durations, but the data's has not")
        return points

    def model(self, x: Any, point: Vector) -> Model:
        """The function of the variables, at some points `x`."""
        if self.function is None:
            raise RuntimeError(
                "this needs the model, which the pickle of this result does not hold. Define the "
                "model and any ties at the top level of a module, so that pickle can name them"
            )
        own = self.parameters
        binding = None if len(own.variables) == len(own.names) == own.positional else self._bind
        shape = self.data.y.shape if x is self.x else next((own.shape for own in arrays(x)), ())
        return Model(self.function, (x,), binding, point, shape[-1:])

    def _bind(self, variables: Any) -> tuple[list[Any], dict[str, Any]]:
        return self.parameters.arguments(self.parameters.resolve(variables))

    def solve(
        self,
        model: Model,
        starts: Vector,
        progress: Progress | None = None,
        profile: tuple[int, float, list[int]] | None = None,
        constraints: tuple[list[Constraint], Vector] | None = None,
    ) -> tuple[Table, str | None]:
        """The results, and why the model is not recorded. Only in a batch is a fault no error."""
        own, data, total = self.parameters, self.data, math.prod(self.data.batch)
        endings = None if data.is_sound() and starts.ndim == 1 else self._endings(starts)
        table, floats = new_table(data.batch, len(own.variables), endings)
        numbers = (data.y.ravel().view(float), data.weights(), starts.ravel())
        request = (model, numbers, (own.lower, own.upper, own.is_shared), self.options)
        tell = None if progress is None else lambda done: progress(done, total)
        refusal = fit_model(request, floats, tell, profile, constraints)
        if progress is not None:
            progress(total, total)
        if self.is_global and data.is_left_out is not None:
            table["values"][data.empty_datasets()[..., None] & ~np.array(own.is_shared)] = np.nan
        if refusal is None:
            return table, None
        reason, count = refusal
        is_partial = count < (total if endings is None else np.count_nonzero(endings == PENDING))
        return table, f"for {count} of the datasets, {reason}" if is_partial else reason

    def _endings(self, starts: Vector) -> Any:
        """Those of a batch before it is fitted."""
        data = self.data
        if data.batch and not self.is_global:
            is_faulty = data.faulty_datasets() | _are_bad(self.parameters, starts).any(axis=-1)
            return np.select([data.empty_datasets(), is_faulty], [NO_DATA, INVALID_DATA], PENDING)
        if fault := data.fault() or _start_fault(self.parameters, starts):
            raise ValueError(fault)
        return None


def _are_bad(parameters: Parameters, starts: Vector) -> Any:
    return ~np.isfinite(starts) | (starts < parameters.lower) | (starts > parameters.upper)


def _start_fault(parameters: Parameters, starts: Vector) -> str | None:
    for *dataset, k in np.argwhere(_are_bad(parameters, starts)).tolist():
        name, value = parameters.variables[k], starts[(*dataset, k)]
        fault = "outside its bounds" if math.isfinite(value) else "not finite"
        return f"the start of {name!r} for dataset {dataset} is {value}, which is {fault}"
    return None

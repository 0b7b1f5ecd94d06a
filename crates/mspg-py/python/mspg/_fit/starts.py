"""The start of each parameter, for one dataset or for each."""

import math
from typing import Any

import numpy as np

from .._arrays import Vector, reals
from .._record.graph import Shape
from .parameters import Parameters
from .signature import Signature


def read_start(signature: Signature, start: Any) -> dict[str, Any]:
    """The values that it gives, by name."""
    is_list = isinstance(start, (list, tuple))
    if not is_list and hasattr(start, "keys"):
        return {name: start[name] for name in start.keys()}  # noqa: SIM118 (It may be a Series.)
    if not is_list or (start and all(isinstance(own, (list, tuple)) for own in start)):
        array = np.atleast_1d(reals(start, "`start`", copy=False))
        start = array.tolist() if array.ndim == 1 else np.moveaxis(array, -1, 0)
    names = signature.positional
    if (spare := len(start) - len(names)) > 0 and signature.variadic:
        names += tuple([f"{signature.variadic}{i}" for i in range(spare)])
    names += signature.keyword_only
    if len(start) > len(names):
        raise ValueError(
            f"`start` has {len(start)} values, but the model has {len(names)} parameters after "
            f"its predictor: {', '.join(names)}"
        )
    return dict(zip(names, start, strict=False))


def read_value(name: str, value: Any) -> Any:
    """A finite float, or an array with an entry for each dataset."""
    if not isinstance(value, (int, float)):
        value = reals(value, f"the start of {name!r}")
        if value.ndim:
            return value
    if not math.isfinite(value):
        raise ValueError(f"the start of {name!r} is {value}")
    return float(value)


def first_start(parameters: Parameters, starts: list[Any]) -> Vector:
    """A point at which to learn the model's shape, which the datasets' shape depends on."""
    each = zip(starts, parameters.lower, parameters.upper, strict=True)
    return np.array([_first_within(np.asarray(own), low, high) for own, low, high in each])


def _first_within(values: Vector, low: float, high: float) -> Any:
    good = values[np.isfinite(values) & ~(values < low) & ~(values > high)]
    return good[0] if good.size else np.fmin(np.fmax(1.0, low), high)


def each_start(parameters: Parameters, starts: list[Any], batch: Shape) -> Vector:
    """A point for each dataset, along the last axis."""
    points = np.empty((*batch, len(starts)))
    for k, (name, start) in enumerate(zip(parameters.variables, starts, strict=True)):
        try:
            points[..., k] = start
        except ValueError:
            datasets = f"the datasets have shape {batch}" if batch else "there is one dataset"
            raise ValueError(
                f"the start of {name!r} has shape {start.shape}, but {datasets}"
            ) from None
    return points

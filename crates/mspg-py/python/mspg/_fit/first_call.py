"""The model at the start: the form of predictor that it takes, and its shape."""

import contextlib
from typing import Any

import numpy as np

from .._arrays import Vector
from .._record import Model
from .predictor import is_list_of_arrays, place, without_missing
from .problem import Problem

# A share of a parameter, or of 1 at zero.
MOVE = 1e-3


def first_call(problem: Problem, x: Any, point: Vector) -> Model:
    """Gives the problem its predictor, and matches the data to the model's values."""
    predictor = problem.predictor
    converted = predictor.convert(x)
    try:
        model = _call(problem, converted, point, x)
    except Exception as error:
        if not predictor.origins:
            raise
        # Only a model that is written for dates can take them.
        predictor.keeps_times = False
        try:
            model = _call(problem, predictor.convert(x), point, x)
        except (TypeError, AttributeError):
            raise error from None
    data = problem.data
    data.match(model.shape, model.is_complex)
    if predictor.has_missing and data.is_kept is None:
        values = model.values(point)
        data.leave_out(
            predictor.missing_rows(problem.x, values, lambda name: _reads(problem, name, point))
        )
    if problem.is_global and not data.batch and len(model.shape) > 1:
        raise ValueError(
            f"`shared` needs several datasets, but the model returns all of `y`, of shape "
            f"{model.shape}. The datasets must have one `x`: mask the points that each lacks"
        )
    return model


def _call(problem: Problem, x: Any, point: Vector, given: Any) -> Model:
    """It is best that the model sees no NaN, but one that captures arrays needs all its rows."""
    rows = problem.data.y.shape[-1]
    if problem.predictor.has_missing and (
        fewer := without_missing(x, rows, is_stacked=is_list_of_arrays(given))
    ):
        problem.x, is_kept = fewer
        with contextlib.suppress(ValueError, IndexError):
            model = problem.model(problem.x, point)
            if model.is_constant or model.shape[-1] == np.count_nonzero(is_kept):
                problem.data.keep(is_kept)
                return problem.model(problem.x, point) if model.is_constant else model
    problem.x = x
    return problem.model(x, point)


def _reads(problem: Problem, column: Any, start: Vector) -> bool:
    """Whether the model needs a column of its table. It is asked away from a start of zero."""
    own, tables = problem.parameters, (problem.x, problem.x.drop(columns=[column]))
    moved = np.clip(start + MOVE * np.where(start == 0, 1, np.abs(start)), own.lower, own.upper)
    point = np.where(np.isnan(moved), start, moved)
    try:
        whole, fewer = (problem.model(table, point).values(point) for table in tables)
    except Exception:
        return True
    return not np.array_equal(whole, fewer, equal_nan=True)


def why_undefined(problem: Problem, model: Model, points: Vector) -> str:
    """The first row that makes the cost at the start infinite or NaN."""
    data, each = problem.data, points.reshape(-1, points.shape[-1])
    with np.errstate(all="ignore"):
        values = np.array([model.values(point) for point in each])
    values = np.broadcast_to(values.reshape(*points.shape[:-1], *model.shape), data.y.shape)
    is_bad = ~np.isfinite(values)
    if data.are_counts:
        is_bad |= (values < 0) | ((values == 0) & (data.y > 0))
    if data.is_left_out is not None:
        is_bad &= ~data.is_left_out
    if not is_bad.any():
        return "the cost overflows at the start. Start nearer to the data, or rescale them"
    where = place("y", data.restore(is_bad))
    need = "positive, as the mean of a count must be" if data.are_counts else "defined"
    return f"the model gives {values[is_bad][0]} for {where} at the start. Start where it is {need}"

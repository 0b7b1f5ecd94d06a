"""The readings and their noise: which are left out, and which are at fault."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import Vector, is_finite, masked, numbers
from .._record.graph import Shape, spread
from .predictor import ADVICE, Mask, kept_rows, place


@dataclass
class Data:
    """The last axes of `y` are the rows of one dataset, and any others are the batch's."""

    y: NDArray[Any]
    # These two broadcast to `y`.
    sigma: Vector | None
    is_left_out: Mask | None
    are_counts: bool
    batch: Shape = ()
    # The rows of the user's `y` that are here, if some went with a missing predictor.
    is_kept: Mask | None = None

    def keep(self, is_kept: Mask) -> None:
        """Drops the other rows, along the last axis."""
        self.y, self.sigma, self.is_left_out = (
            kept_rows(own, is_kept) for own in (self.y, self.sigma, self.is_left_out)
        )
        self.is_kept = is_kept

    def restore(self, array: NDArray[Any]) -> NDArray[Any]:
        """With NaNs for the rows that were dropped, or False in a mask."""
        if self.is_kept is None:
            return array
        filler = False if array.dtype == bool else np.nan
        whole = np.full((*array.shape[:-1], len(self.is_kept)), filler, array.dtype)
        whole[..., self.is_kept] = array
        return whole

    def leave_out(self, mask: Mask) -> None:
        """These rows too."""
        if np.count_nonzero(mask):
            self.is_left_out = mask if self.is_left_out is None else self.is_left_out | mask

    def match(self, shape: Shape, is_complex: bool) -> None:
        """Finds the batch, from what the model returns."""
        if self.y.shape[-len(shape) :] != shape:
            advice = _advice_on_axes(shape, self.y.shape)
            raise ValueError(
                f"the model returns shape {shape}, but `y` has shape {self.y.shape}, which must "
                f"end with it{advice}"
            )
        if is_complex != (self.y.dtype.kind == "c"):
            kinds = ("complex", "real") if is_complex else ("real", "complex")
            raise ValueError("the model returns {} values, but `y` is {}".format(*kinds))
        self.batch = self.y.shape[: -len(shape)]

    def weights(self) -> Vector | None:
        """`1 / sigma`, or zero for a row that is left out. One dataset's may serve them all."""
        if self.sigma is None and self.is_left_out is None:
            return None
        weights = 1.0 if self.sigma is None else 1 / np.where(self.sigma > 0, self.sigma, np.inf)
        if self.is_left_out is not None:
            weights = np.where(self.is_left_out, 0.0, weights)
        rows = self.y.shape[len(self.batch) :]
        shape = rows if np.ndim(weights) <= len(rows) else self.y.shape
        return np.ravel(weights if np.shape(weights) == shape else np.full(shape, weights))

    def is_sound(self) -> bool:
        """A quick test that it has no fault, which most data pass."""
        y, sigma = self.y, self.sigma
        return bool(
            self.is_left_out is None
            and is_finite(y)
            and (sigma is None or np.count_nonzero(sigma > 0) == sigma.size)
            and not (self.are_counts and np.count_nonzero(y < 0))
        )

    def _faults(self, index: tuple[int, ...]) -> Iterator[tuple[str, Any, str]]:
        """Each rule that some datasets break: the array's name, the entries, and what they are."""

        def part(array: Any) -> Any:
            return spread(array, self.y.shape)[index] if index else array

        y, sigma = self.y[index], None if self.sigma is None else part(self.sigma)
        rules = [("y", np.isnan(y), f"NaN. {ADVICE}"), ("y", np.isinf(y), "infinite")]
        if sigma is not None:
            rules += [("sigma", np.isnan(sigma), f"NaN. {ADVICE}")]
            rules += [("sigma", sigma <= 0, "not positive")]
        if self.are_counts:
            rules += [("y", y < 0, "negative, which a count cannot be")]
        for name, mask, fault in rules:
            counted = mask if self.is_left_out is None else mask & ~part(self.is_left_out)
            if counted.any():
                yield name, spread(counted, y.shape), fault

    def empty_datasets(self) -> Any:
        """A mask of those whose rows are all left out."""
        if self.is_left_out is None:
            return np.zeros(self.batch, bool)
        return spread(self.is_left_out, self.y.shape).reshape(*self.batch, -1).all(axis=-1)

    def fault(self, index: tuple[int, ...] = ()) -> str | None:
        """The first in a dataset, or in all of them."""
        for name, mask, fault in self._faults(index):
            whole: Any = np.zeros(self.y.shape, bool)
            whole[index] = mask
            whole = self.restore(whole)
            if name == "sigma" and self.sigma is not None and self.sigma.ndim < whole.ndim:
                whole = whole.any(axis=tuple(range(whole.ndim - self.sigma.ndim)))
            return f"{place(name, whole)} is {fault}"
        return "every row is masked or missing" if self.empty_datasets()[index].all() else None

    def faulty_datasets(self) -> Any:
        """A mask of those that have a fault."""
        is_faulty = np.zeros(self.batch, bool)
        for _, mask, _ in self._faults(()):
            is_faulty = is_faulty | mask.reshape(*self.batch, -1).any(axis=-1)
        return is_faulty


def read_data(y: Any, sigma: Any, *, allows_nan: bool, are_counts: bool) -> Data:
    """Copies, since the result refers to them."""
    y = masked(y)
    data = Data(numbers(y, "`y`").copy(), None, None, are_counts)
    if not data.y.ndim or not data.y.size:
        raise ValueError(f"`y` must be an array with some entries, but has shape {data.y.shape}")
    if are_counts and (sigma is not None or data.y.dtype.kind == "c"):
        raise ValueError('loss="poisson" takes real counts, and no `sigma`: they give their noise')
    _leave_out_missing(data, y, data.y, allows_nan)
    if sigma is not None:
        sigma = masked(sigma)
        data.sigma = _read_sigma(sigma, data.y.shape)
        data.leave_out(data.sigma == np.inf)
        _leave_out_missing(data, sigma, data.sigma, allows_nan)
    return data


def _leave_out_missing(data: Data, given: Any, array: NDArray[Any], allows_nan: bool) -> None:
    if allows_nan:
        data.leave_out(np.isnan(array))
    elif type(given) is not np.ndarray and isinstance(given, np.ma.MaskedArray):
        data.leave_out(np.ma.getmaskarray(given).copy())


def _read_sigma(sigma: Any, shape: Shape) -> Vector:
    array = numbers(sigma, "`sigma`").copy()
    if array.dtype.kind == "c":
        raise ValueError("`sigma` must be real: it is that of each part of a complex reading")
    pairs = zip(array.shape[::-1], shape[::-1], strict=False)
    if array.ndim > len(shape) or any(own not in (1, whole) for own, whole in pairs):
        advice = ". Only `curve_fit` takes a covariance matrix" * (array.shape == shape * 2)
        advice = advice or _advice_on_axes(array.shape, shape)
        raise ValueError(f"`sigma` has shape {array.shape}, but `y` has shape {shape}{advice}")
    return array


def _advice_on_axes(dataset: Shape, whole: Shape) -> str:
    """What to add to an error if `y` has the axes of one dataset first, and not last."""
    if whole[: len(dataset)] != dataset:
        return ""
    count = len(dataset)
    axes = "0, -1" if count == 1 else f"range({count}), range(-{count}, 0)"
    return f". Datasets go along the first axes, so pass `np.moveaxis(y, {axes})`"

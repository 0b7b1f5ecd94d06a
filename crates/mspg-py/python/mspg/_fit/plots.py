"""A picture of a fit, by matplotlib."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .bands import band
from .outcome import Outcome
from .predictor import arrays
from .propagation import Estimate
from .times import DAY

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# More curves than matplotlib has colours could not be told apart.
MOST_DATASETS = 10
# A curve is drawn through about so many points. More readings than that get smaller markers.
POINTS = 400
# On a linear scale, half the points would be within this share of the axis.
CROWDED = 0.1


def plot(outcome: Outcome, level: float) -> "Figure":
    """Curves over their residuals, or three images for a model of two axes."""
    import matplotlib.pyplot as plt

    data = outcome.problem.data
    is_image = data.y.ndim - len(data.batch) == 2 and data.y.dtype.kind != "c"
    if not 0 < outcome.table.size <= (1 if is_image else MOST_DATASETS):
        first = ", ".join("0" * len(outcome.shape))
        raise ValueError(
            f"a plot cannot show {outcome.table.size} datasets: try `result[{first}].plot()`"
        )
    parts = [outcome.part(np.array(number)) for number in outcome.numbers.flat]
    if is_image:
        figure, axes = plt.subplots(1, 3, figsize=(11, 3.2), layout="constrained")
        _draw_images(parts[0], axes)
        return figure
    figure, (top, bottom) = plt.subplots(2, sharex=True, height_ratios=(3, 1), layout="constrained")
    for own in (own for own in parts if np.isfinite(own.table["values"]).all()):
        place = np.unravel_index(own.numbers, outcome.whole.shape) if len(parts) > 1 else ()
        _draw_curves(own, level, (top, bottom), f"dataset {list(map(int, place))}" if place else "")
    bottom.axhline(0, color="black", linewidth=0.6)
    is_weighted = data.sigma is not None or data.are_counts
    bottom.set(
        xlabel="row" if _vector(outcome) is None else "x",
        ylabel="residual" + " / sigma" * is_weighted,
    )
    top.set(ylabel="y")
    _choose_scale(outcome, bottom)
    if top.get_legend_handles_labels()[1]:
        top.legend()
    return figure


def _choose_scale(outcome: Outcome, axes: "Axes") -> None:
    """The labels of dates are long. Points whose median is near their least get a log scale."""
    x = _vector(outcome)
    if x is not None and outcome.problem.predictor.origins.get("x") is not None:
        for label in axes.get_xticklabels():
            label.set(rotation=30, horizontalalignment="right")
    elif x is not None and 0 < np.nanmin(x) <= np.nanmedian(x) < CROWDED * np.nanmax(x):
        axes.set_xscale("log")


def _readings(outcome: Outcome) -> Any:
    """With NaNs for those that were left out."""
    data = outcome.problem.data
    y = outcome.of_data(data.y)
    if data.is_left_out is None:
        return y
    return np.where(outcome.of_data(data.is_left_out), np.nan, y)


def _draw_images(outcome: Outcome, axes: Any) -> None:
    y = _readings(outcome)
    residuals = y - outcome.fitted
    shades, most = {"vmin": np.nanmin(y), "vmax": np.nanmax(y)}, np.nanmax(np.abs(residuals))
    panels: list[tuple[str, Any, dict[str, Any]]] = [
        ("data", y, shades),
        ("fit", outcome.fitted, shades),
        ("residual", residuals, {"vmin": -most, "vmax": most, "cmap": "RdBu_r"}),
    ]
    for own, (title, image, style) in zip(axes, panels, strict=True):
        own.figure.colorbar(own.imshow(image, **style), ax=own)
        own.set_title(title)


def _vector(outcome: Outcome) -> Any:
    """The predictor, if it is one real number or date for each row."""
    x, data = outcome.problem.x, outcome.problem.data
    x = arrays(x)[0] if hasattr(x, "dtype") and arrays(x) else x
    is_vector = isinstance(x, np.ndarray) and x.ndim == 1 and x.dtype.kind in "fM"
    return x if is_vector and x.shape == data.y.shape[len(data.batch) :] else None


def _curve(outcome: Outcome, level: float) -> tuple[Any, Estimate]:
    """Between the readings too, unless the model serves only their own points."""
    problem, x = outcome.problem, _vector(outcome)
    if x is not None and x.dtype.kind == "f":
        knots = np.unique(x)
        fine = np.interp(
            np.linspace(0, len(knots) - 1, max(POINTS, len(knots))), range(len(knots)), knots
        )
        try:
            # A model that convolves or sums along its rows has other values on another grid.
            both = outcome.curves(np.concatenate([x, fine]))
            if len(both) > len(x) and np.allclose(
                problem.data.restore(both[: len(x)]), outcome.fitted, 1e-6, 0, equal_nan=True
            ):
                return fine, band(outcome, fine, level, False, None)
        except Exception:
            pass
    if problem.function is None:
        return None, Estimate(*[outcome.fitted] * 4)
    return None, band(outcome, problem.x, level, False, None)


def _draw_curves(outcome: Outcome, level: float, axes: tuple["Axes", "Axes"], label: str) -> None:
    problem, y, (top, bottom) = outcome.problem, _readings(outcome).ravel(), axes
    x, fitted = _vector(outcome), outcome.fitted.ravel()
    rows = (
        np.arange(y.size) if problem.data.is_kept is None else np.flatnonzero(problem.data.is_kept)
    )
    x = rows if x is None else x
    fine, curve = _curve(outcome, level)
    order = np.argsort(x)
    along, drawn = (x[order], rows[order]) if fine is None else (fine, slice(None))
    if (origin := problem.predictor.origins.get("x")) is not None and x.dtype.kind == "f":
        x, along = (origin + own * DAY.astype("m8[us]") for own in (x, along))
    sigma = (
        None if problem.data.sigma is None else outcome.of_data(problem.data.sigma).ravel()[rows]
    )
    scale = 1 if sigma is None else sigma
    if problem.data.are_counts:
        scale = np.sqrt(fitted[rows].clip(1e-12))

    parts: dict[str, Callable[[Any], Any]] = {"real": np.real, "imaginary": np.imag}
    for name, part in parts.items() if np.iscomplexobj(y) else [("", np.real)]:
        value, lower, upper = (
            part(own).ravel()[drawn] for own in (curve.value, curve.lower, curve.upper)
        )
        colour = top.plot(along, value, label=f"{label} {name}".strip(), zorder=3)[0].get_color()
        top.fill_between(along, lower, upper, color=colour, alpha=0.3, linewidth=0)
        style: dict[str, Any] = {
            "color": colour,
            "alpha": 0.5,
            "markersize": 2 if y.size > POINTS else 5,
        }
        bars = (
            None if sigma is None else np.where(sigma > 0, sigma, np.nan) * outcome.table["noise"]
        )
        top.errorbar(x, part(y)[rows], bars, fmt=".", elinewidth=0.7, **style)
        with np.errstate(invalid="ignore"):
            bottom.plot(x, part(y - fitted)[rows] / scale, ".", **style)

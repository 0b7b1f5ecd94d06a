"""What `fit` returns."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arrays import Vector
from .._record.graph import Shape
from . import bands, frames, plots, profiles, report, stored
from .constraints import INACTIVE
from .outcome import Outcome
from .propagation import Estimate, plain
from .table import CONVERGED

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FitResult:
    """The estimates of `mspg.fit`, with their uncertainty. It prints as a report.

    For one dataset, each quantity is a number. For a batch it is an array of the batch's `shape`,
    and `result[i, j]` is the result of one dataset. In a global fit, the shared parameters and the
    quantities of the whole fit, such as `success`, are single numbers.

    Attributes
    ----------
    values
        The parameters by name, in the order of the signature.
    errors
        Their standard errors. A fixed parameter's is 0, as is that of one which the active
        constraints determine. It is NaN for one that is on a bound or undetermined, and for all the
        others of a fit that has failed.
    """

    # Pickles name it by this.
    __module__ = "mspg"

    def __init__(self, outcome: Outcome) -> None:
        """Only `fit` makes one."""
        self._outcome = outcome
        self.values, self.errors = outcome.values_and_errors()

    @property
    def why_not_recorded(self) -> str | None:
        """Why the model was fitted by finite differences, if it was."""
        return self._outcome.why_not_recorded

    @property
    def recorded(self) -> bool:
        """Whether the model ran in Rust, with exact derivatives."""
        return self.why_not_recorded is None

    @property
    def shape(self) -> Shape:
        """That of the datasets, which is `()` for one."""
        return self._outcome.table.shape

    @property
    def covariance(self) -> Vector:
        """That of each dataset's parameters, on the last two axes, in the order of `values`.

        A parameter that is fixed or on a bound has zeros, and an undetermined one has NaNs.
        """
        return self._outcome.estimates.covariance.copy()

    @property
    def success(self) -> Any:
        """Whether the fit has converged."""
        return self._outcome.of_fit(self._outcome.table["ending"] == CONVERGED)

    @property
    def reason(self) -> Any:
        """How it ended, in a word or two."""
        return self._outcome.of_fit(report.reasons(self._outcome))

    @property
    def message(self) -> str:
        """The same as a sentence. For a batch, it counts the endings."""
        return report.message(self._outcome)

    @property
    def chi_squared(self) -> Any:
        """What was minimised: the sum of the weighted squares or their losses, or the deviance."""
        return self._outcome.of_fit(self._outcome.table["cost"])

    @property
    def degrees_of_freedom(self) -> Any:
        """The readings less the parameters that they determine, or 0 if the fit has no errors."""
        return self._outcome.of_fit(np.nan_to_num(self._outcome.table["freedom"]).astype(int))

    @property
    def reduced_chi_squared(self) -> Any:
        """`chi_squared` over `degrees_of_freedom`, or NaN."""
        return self._outcome.of_fit(self._outcome.reduced_cost())

    @property
    def multipliers(self) -> dict[str, Any]:
        """Each constraint's, by name: how fast `chi_squared` rises as its limit is raised."""
        found = self._outcome.constraints
        return found.by_name(found.table[..., 0]) if found else {}

    @property
    def active(self) -> dict[str, Any]:
        """Whether each constraint is on a limit, or beyond one."""
        found = self._outcome.constraints
        return found.by_name(found.table[..., 1] > INACTIVE) if found else {}

    @property
    def nfev(self) -> Any:
        """The evaluations of the fit, differences included."""
        return self._outcome.of_fit(self._outcome.table["evaluations"].astype(int))

    @property
    def fitted(self) -> NDArray[Any]:
        """The model's values for the data."""
        return self._outcome.fitted.copy()

    @property
    def residuals(self) -> NDArray[Any]:
        """`y` less `fitted`, without weights."""
        own = self._outcome
        return np.asarray(own.of_data(own.problem.data.y) - own.fitted)

    def predict(self, x: Any) -> Any:
        """The model's values at other points."""
        return plain(self._outcome.curves(self._outcome.problem.points(x)))

    def band(
        self,
        x: Any = None,
        level: float = 0.95,
        *,
        prediction: bool = False,
        sigma: ArrayLike | None = None,
    ) -> Estimate:
        """The curve at the data's points or at others, with its pointwise confidence band.

        A `prediction` band holds a new reading. If the fit's `sigma` differs between rows, other
        points need a `sigma` of their own, in the same terms.
        """
        problem = self._outcome.problem
        points = problem.x if x is None else problem.points(x)
        return bands.band(self._outcome, points, level, prediction, sigma)

    def derived(self, function: Callable[..., Any], level: float = 0.95) -> Estimate:
        """A function of the parameters, such as `lambda rate: 1 / rate`, by the delta method.

        Its arguments name the parameters that it takes. One that is on a bound counts as fixed
        there. If that leaves no variance at all, the error is NaN.
        """
        return bands.derived(self._outcome, function, level)

    def profile(self, name: str, level: float = 0.95) -> tuple[Any, Any]:
        """The ends of a parameter's profile likelihood interval.

        Unlike a standard error, it holds near a bound and where the likelihood is skewed. It takes
        several more fits. In a batch, a dataset whose profile fails has NaNs. A fit under
        constraints has none.
        """
        return profiles.profile(self._outcome, name, level)

    def report(self) -> str:
        """The estimates rounded to their errors, the quality of the fit, and any warnings."""
        return report.text(self._outcome)

    def plot(self, level: float = 0.95) -> "Figure":
        """The data, the curve with its confidence band, and the residuals. It needs matplotlib."""
        return plots.plot(self._outcome, level)

    def to_frame(self) -> Any:
        """A pandas table, with a row for each parameter, or for each of several datasets."""
        return frames.to_frame(self._outcome)

    def __getitem__(self, index: Any) -> "FitResult":
        """The result of some of the datasets."""
        if not self.shape or isinstance(index, str):
            raise TypeError("only a batch is indexed, by its datasets. Parameters are in `values`")
        return FitResult(self._outcome.part(np.asarray(self._outcome.numbers[index])))

    def __repr__(self) -> str:
        return self.report()

    def _repr_html_(self) -> str:
        return report.html(self._outcome)

    def __getstate__(self) -> dict[str, Any]:
        return stored.save(self._outcome)

    def __setstate__(self, state: dict[str, Any]) -> None:
        FitResult.__init__(self, stored.load(state))

    def __copy__(self) -> "FitResult":
        # By way of the pickled state it would lose a lambda. What the copies share never changes.
        return FitResult(self._outcome)

    def __deepcopy__(self, _: Any) -> "FitResult":
        return FitResult(self._outcome)

from collections.abc import Callable, Sequence
from typing import Any, TypedDict, final, type_check_only

from numpy.typing import NDArray

from ._arrays import Vector
from ._constraints import Constraint
from ._fit.problem import Options
from ._hessian import Indices, Matrix
from ._record import Model
from ._record.graph import Node, Shape
from ._settings import Settings
from ._squares.problem import Problem

__all__ = [
    "Guard",
    "__version__",
    "describe",
    "ending",
    "evaluate",
    "fit",
    "fit_model",
    "linearise",
    "quantile",
    "solve",
    "solve_constrained",
]
__version__: str

@type_check_only
class Functions(TypedDict):
    # The value, with the gradient if the settings say that there is one.
    evaluate: Callable[[Vector], float | tuple[float, Vector]]
    # The values at the point last evaluated, with one variable moved for each: (index, new entry).
    probe: Callable[[list[tuple[int, float]]], list[float]] | None
    hessian: Callable[[Vector], Matrix] | None
    # From the iteration's number, x, value, gradient and projected norm: whether to stop. Under
    # constraints it takes the number, x, and a tuple of the value, the norm and the violation.
    observe: Callable[..., bool] | None

@type_check_only
class Outcome(TypedDict):
    x: Vector
    value: float
    gradient: Vector
    iterations: int
    gradients: int
    accuracy: float | None
    undetermined: list[int]
    pairs: tuple[Vector, Vector] | None
    reason: str
    message: str
    # The fields that constraints add to the result.
    constraints: dict[str, Any] | None

# A float is the value at a start where the objective is not finite, and text another rank's error.
def solve(
    functions: Functions,
    start: Vector,
    sides: tuple[Vector, Vector],
    settings: Settings,
    comm: object,
) -> Outcome | float | str | tuple[str]: ...

# A tuple has the message for a constraint that is not finite at the start.
def solve_constrained(
    functions: Functions,
    start: Vector,
    sides: tuple[Vector, Vector],
    settings: Settings,
    constraints: Sequence[Constraint],
) -> Outcome | float | str | tuple[str]: ...

@type_check_only
class Fit(TypedDict):
    x: Vector
    # Twice SciPy's cost, with its gradient.
    value: float
    gradient: Vector
    residuals: Vector
    # The entries by columns, with a sparse matrix's rows and the starts of its columns.
    jacobian: tuple[Vector, list[Indices] | None] | None
    # That of J'J, over the variables that are not fixed.
    inverse: Vector | None
    iterations: int
    evaluations: int
    jacobians: int
    accuracy: float | None
    undetermined: list[int]
    reason: str
    message: str

def fit(problem: Problem, start: Vector, sides: tuple[Vector, Vector]) -> Fit: ...

@final
class Guard:
    def __new__(cls, node: Node, shape: Shape, point: Sequence[float]) -> Guard: ...
    @property
    def outcome(self) -> bool: ...

# A graph's values in a row, where each parameter has the value that it was recorded with.
def evaluate(node: Node, shape: Shape) -> NDArray[Any]: ...

# Fills in the records of `table` that are pending. Returns why some were fitted by differences, and
# how many.
def fit_model(
    request: tuple[
        Model,
        # The readings. Then `1 / sigma`, with zero for a row that is left out, and the starts: each
        # for one dataset or for all.
        tuple[Vector, Vector | None, Vector],
        # The bounds, which are NaN for a parameter that keeps each dataset's start; what is shared.
        tuple[list[float], list[float], list[bool]],
        Options,
    ],
    table: Vector,
    progress: Callable[[int], object] | None,
    # A parameter, a level, and the datasets of a global fit that the interval is wanted for.
    profile: tuple[int, float, list[int]] | None,
    # Those on one dataset's variables, and the table of `_fit.constraints.Found` to fill in.
    constraints: tuple[list[Constraint], Vector] | None,
) -> tuple[str, int] | None: ...

# For each point, writes the values and then each column of the Jacobian. Returns whether they are
# from a recording.
def linearise(
    model: Model, points: Vector, sides: tuple[list[float], list[float]], results: Vector
) -> bool: ...
def ending(number: int) -> tuple[str, str]: ...
def quantile(level: float, freedom: int | None) -> float: ...

# The cells of each parameter, their table, and the sentences that follow it.
def describe(
    # Each one's name, value, standard error and bounds.
    parameters: list[tuple[str, float, float, tuple[float, float]]],
    # Some of them, and the entries of their covariance.
    covariance: tuple[list[int], list[float]] | None,
    # The noise, whether it was estimated, the degrees of freedom and the reduced chi-squared.
    quality: tuple[float, bool, int, float | None] | None,
    # The names of the active constraints.
    active: list[str],
    # Whether the noise is a multiple of `sigma`.
    has_sigma: bool,
) -> tuple[list[list[str]], str, list[str]]: ...

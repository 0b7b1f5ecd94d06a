from collections.abc import Callable
from typing import TypedDict, type_check_only

from ._arrays import Vector
from ._hessian import Indices, Matrix
from ._settings import Settings
from ._squares.problem import Problem

__all__ = ["__version__", "fit", "solve"]
__version__: str

@type_check_only
class Functions(TypedDict):
    # The value, with the gradient if the settings say that there is one.
    evaluate: Callable[[Vector], float | tuple[float, Vector]]
    # The values at the point last evaluated, with one variable moved for each: (index, new entry).
    probe: Callable[[list[tuple[int, float]]], list[float]] | None
    hessian: Callable[[Vector], Matrix] | None
    # From the iteration's number, x, value, gradient and projected norm: whether to stop.
    observe: Callable[[int, Vector, float, Vector, float], bool] | None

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

# A float is the value at a start where the objective is not finite, and text another rank's error.
def solve(
    functions: Functions,
    start: Vector,
    sides: tuple[Vector, Vector],
    settings: Settings,
    comm: object,
) -> Outcome | float | str: ...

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

from collections.abc import Callable
from typing import TypedDict, type_check_only

from ._arrays import Vector
from ._hessian import Matrix

__all__ = ["__version__", "solve"]
__version__: str

@type_check_only
class Settings(TypedDict):
    method: str
    memory: int | None
    gradient_tolerance: float | None
    max_iterations: int | None
    max_evaluations: int | None
    newton_memory: int | None
    steps: list[float] | None

@type_check_only
class Outcome(TypedDict):
    x: Vector
    value: float
    gradient: Vector
    iterations: int
    gradients: int
    accuracy: float | None
    undetermined: list[int]
    reason: str
    message: str

def solve(
    functions: tuple[
        Callable[[Vector], float | tuple[float, Vector]], Callable[[Vector], Matrix] | None
    ],
    observe: Callable[[int, Vector, float, Vector, float], bool] | None,
    start: Vector,
    sides: tuple[Vector, Vector],
    settings: Settings,
    *,
    has_gradient: bool,
    single: bool,
) -> Outcome: ...

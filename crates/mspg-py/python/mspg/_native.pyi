from collections.abc import Callable
from typing import TypedDict, type_check_only

from ._arrays import Vector

__all__ = ["__version__", "solve"]
__version__: str

@type_check_only
class Settings(TypedDict):
    method: str
    memory: int | None
    gradient_tolerance: float | None
    max_iterations: int | None
    max_evaluations: int | None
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
    evaluate: Callable[[Vector], float | tuple[float, Vector]],
    observe: Callable[[int, Vector, float, Vector, float], bool] | None,
    start: Vector,
    sides: tuple[Vector, Vector],
    settings: Settings,
    *,
    has_gradient: bool,
    single: bool,
) -> Outcome: ...

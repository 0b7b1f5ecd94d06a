"""What the compiled solver is told."""

from dataclasses import dataclass

UNDEFINED_START = "undefined start"


class ElsewhereError(Exception):
    """The solver has ended for another rank's sake."""


@dataclass(frozen=True)
class Settings:
    """None leaves the library's default."""

    method: str
    has_gradient: bool
    is_single: bool = False
    memory: int | None = None
    gradient_tolerance: float | None = None
    step_tolerance: float | None = None
    max_iterations: int | None = None
    max_evaluations: int | None = None
    max_trials: int | None = None
    newton_memory: int | None = None
    steps: list[float] | None = None
    steps_are_relative: bool = False
    feasibility_tolerance: float | None = None
    multipliers: list[float] | None = None

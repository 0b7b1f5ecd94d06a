"""What a solver is given."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Objective = Callable[[Vector], tuple[float, Vector]]

# Reported apart, and under a time limit.
SLOW = frozenset({"CHARDIS0", "CVXBQP1", "CYCLOOCTLS", "DEGDIAG", "DEGTRID", "DEGTRID2"})
# Only problems of up to this many variables have a Hessian, which is dense.
MOST_FOR_NEWTON = 1000


@dataclass(frozen=True)
class Problem:
    """A function with its gradient, a box, and a start inside the box."""

    name: str
    objective: Objective
    start: Vector
    lower: Vector
    upper: Vector
    hessian: Callable[[Vector], Vector] | None = None

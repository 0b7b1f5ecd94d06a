"""Counts the work of GALAHAD's TRB on the quadratic that the benchmarks write to standard input.

The input is numbers: n, the accuracy and the seconds allowed; the bounds, the gradient at zero and
the minimiser, n of each; then a row, a column and a value for each entry of the Hessian's lower
triangle. The last line of output is the evaluations, the Hessians and the error that is left.
"""

import sys
import warnings

import numpy as np
from galahad import trb
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]
# Its inner solver: conjugate gradients with a banded preconditioner, or factorisations. Then the
# projected searches, with which it changes many bounds in a step.
SETTINGS = [
    {"subproblem_direct": direct, "more_toraldo": searches}
    for direct in (False, True)
    for searches in (0, 5)
]


def count(numbers: Vector, settings: dict[str, int]) -> tuple[int, int, float]:
    """The counts at the first point within the accuracy, or else at the end."""
    n, accuracy, seconds = int(numbers[0]), numbers[1], numbers[2]
    lower, upper, linear, minimiser = numbers[3 : 3 + 4 * n].reshape(4, n)
    rows, columns, values = numbers[3 + 4 * n :].reshape(-1, 3).T.copy()
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    triangle = sparse.csr_array((values, (rows, columns)), shape=(n, n))
    matrix = triangle + sparse.tril(triangle, -1).T
    evaluations, hessians, error = 0, 0, np.inf

    def value(x: Vector) -> float:
        nonlocal evaluations, error
        if error > accuracy:
            evaluations += 1
            error = min(error, np.abs(x - minimiser).max() / np.abs(minimiser).max())
        return float(x @ (linear + 0.5 * (matrix @ x)))

    def hessian(_: Vector) -> Vector:
        nonlocal hessians
        hessians += bool(error > accuracy)
        return values

    options = trb.initialize() | settings
    options |= {"stop_pg_absolute": 0.0, "stop_pg_relative": 1e-14, "maxit": 100_000}
    options |= {"clock_time_limit": seconds, "error": 0, "out": 0}
    trb.load(n, "coordinate", len(values), rows, columns, None, options)
    start = np.clip(np.zeros(n), lower, upper)
    try:
        trb.solve(
            n, len(values), lower, upper, start, value, lambda x: linear + matrix @ x, hessian
        )
    except (RuntimeError, ValueError) as failure:
        print(f"TRB, with {settings}: {failure}", file=sys.stderr)
    trb.terminate()
    return evaluations, hessians, float(error)


def main() -> None:
    """Prints the best run's counts."""
    # It warns of how it ended, which the error shows.
    warnings.simplefilter("ignore", RuntimeWarning)
    numbers = np.array(sys.stdin.read().split(), dtype=np.float64)
    runs = [count(numbers, settings) for settings in SETTINGS]
    print(*min(runs, key=lambda run: (max(run[2], numbers[1]), run[0])))


if __name__ == "__main__":
    main()

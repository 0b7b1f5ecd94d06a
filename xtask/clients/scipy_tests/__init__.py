"""SciPy's own tests of `least_squares` and `curve_fit`, with mspg's in their place."""

import sys
from importlib.metadata import version
from pathlib import Path

import scipy.optimize

from .expected import EXPECTED_FAILURES
from .runner import run_tests
from .verdict import causes, surprises, table

_TESTS = ("test_least_squares.py", "test_minpack.py::TestCurveFit")
_MOST_SECONDS = 30


def run(*, log: Path) -> tuple[str, list[str]]:
    """The table, and where the outcomes differ from those expected."""
    folder = Path(scipy.optimize.__file__).parent / "tests"
    outcomes = run_tests([str(folder / test) for test in _TESTS], log, _MOST_SECONDS)
    print(f"{causes(outcomes, EXPECTED_FAILURES)}\nTracebacks are in {log}.\n", file=sys.stderr)
    text = f"{table(outcomes, EXPECTED_FAILURES)}\nVersion: scipy {version('scipy')}.\n"
    return text, surprises(outcomes, EXPECTED_FAILURES)

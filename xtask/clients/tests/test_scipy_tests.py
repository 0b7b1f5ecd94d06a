"""The runner and the verdict, on tests of our own."""

import pytest

from clients.scipy_tests.journal import Outcome
from clients.scipy_tests.runner import run_tests
from clients.scipy_tests.verdict import surprises, table

SUITE = """
import itertools, os
from scipy.optimize import least_squares

def test_hangs():
    any(itertools.repeat(False))

def test_passes():
    assert least_squares(lambda x: x - 2, [1], method="lm").reason == "converged"

def test_fails():
    least_squares(lambda x: x - 2, [1], method="none")

def test_is_of_something_else():
    pass

def test_crashes():
    os._exit(7)
"""


def test_a_hang_or_a_crash_fails_one_test_alone(tmp_path):
    suite, log = tmp_path / "test_suite.py", tmp_path / "log"
    suite.write_text(SUITE)
    outcomes = run_tests([str(suite)], log, most_seconds=5)
    assert [own.state for own in outcomes] == ["failed", "passed", "failed", "skipped", "failed"]
    assert outcomes[2].cause.startswith("ValueError: `method`")
    assert "in test_hangs" in log.read_text()
    assert "in test_fails" in log.read_text()


def test_tests_that_cannot_be_found_are_an_error(tmp_path):
    with pytest.raises(RuntimeError, match="could not run"):
        run_tests([str(tmp_path / "absent.py")], tmp_path / "log", most_seconds=5)


def test_the_list_has_to_be_exact():
    outcomes = [Outcome("A::x[1]", "failed"), Outcome("B::x[1]", "failed"), Outcome("y", "passed")]
    assert not surprises(outcomes, {"Why": ["*::x[1]"]})
    assert "| Why           |     2 |" in table(outcomes, {"Why": ["*::x[1]"]})
    for patterns, words in [
        (["A::*"], "B::x[1] fails"),
        (["*"], "y is listed"),
        (["*::x*", "z"], "no such test"),
    ]:
        (surprise,) = surprises(outcomes, {"Why": patterns})
        assert words in surprise

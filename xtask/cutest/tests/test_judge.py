"""The judge, on scripted solvers whose verdicts are known."""

import math

import numpy as np
import pytest

from cutest.judge import MAX_EVALUATIONS, judge, projected_gradient_norm
from cutest.problem import Problem
from cutest.solvers import LABELS, solver


def problem_of(objective, lower=-math.inf, upper=math.inf, n=1):
    return Problem("P", objective, np.zeros(n), np.full(n, lower), np.full(n, upper))


def scripted(*evaluations, seconds=math.inf):
    """Judges a solver that meets these (value, gradient) pairs in turn, and then claims success."""
    script = iter(evaluations)

    def objective(x):
        value, gradient = next(script)
        return value, np.array([gradient])

    def solve(watched, problem):
        for _ in evaluations:
            watched(problem.start)
        return "converged"

    return judge(problem_of(objective), "s", solve, seconds)


def test_the_first_point_that_passes_ends_the_run():
    run = scripted((3, 1), (2, 1.1e-5), (1, -1e-5), (0, 0))
    assert (run.verdict, run.evaluations, run.value) == ("solved", 3, 1)


def test_a_claim_of_success_counts_for_nothing():
    run = scripted((1, 1), (2, 1))
    assert (run.verdict, run.value, run.remark) == ("gave up", 1, "converged")


@pytest.mark.parametrize(
    ("best", "value", "solved"),
    [(0, 0.9e-6, True), (0, 1.1e-6, False), (-1e6, -1e6 + 0.9, True), (-1e6, -1e6 + 1.1, False)],
)
def test_a_stationary_point_must_be_near_the_best_seen(best, value, solved):
    assert scripted((best, 1), (value, 0)).solved == solved


@pytest.mark.parametrize("bad", [(math.nan, 0), (math.inf, 0), (-math.inf, 0), (1, math.nan)])
def test_what_is_not_finite_neither_passes_nor_spoils_the_best(bad):
    run = scripted(bad, (1, 0))
    assert (run.solved, run.evaluations) == (True, 2)


def test_the_last_allowed_evaluation_counts_and_no_later_one():
    assert scripted(*[(1, 1)] * (MAX_EVALUATIONS - 1), (1, 0)).solved
    late = scripted(*[(1, 1)] * MAX_EVALUATIONS, (1, 0))
    assert (late.verdict, late.evaluations) == ("evaluations", MAX_EVALUATIONS)


def test_time_runs_out():
    assert scripted((1, 1), (1, 0), seconds=0).verdict == "time"


@pytest.mark.parametrize(
    ("x", "gradient", "norm"), [(0, 5, 0), (0, -5, 5), (0.25, 5, 0.25), (1e20, 1, 1)]
)
def test_the_gradient_is_projected(x, gradient, norm):
    problem = problem_of(None, lower=0.0)
    assert projected_gradient_norm(problem, np.array([x]), np.array([gradient])) == norm


@pytest.mark.parametrize("name", LABELS)
def test_each_solver_runs_until_the_judge_stops_it(name):
    # The constant trips any test on the change in f that is left on.
    weights, calls = np.arange(1.0, 6.0), []

    def objective(x):
        calls.append(x)
        return 1e4 + weights @ (x - weights / 2) ** 2, 2 * weights * (x - weights / 2)

    run = judge(problem_of(objective, 0.0, 2.0, n=5), name, solver(name))
    assert run.solved
    assert run.evaluations == len(calls)
    np.testing.assert_allclose(calls[-1], [0.5, 1, 1.5, 2, 2], atol=1e-5)

"""The KKT check and the scores, at points whose verdicts are known."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cutest.constrained import report
from cutest.constrained.judge import check
from cutest.constrained.problem import Evaluation, Problem, Scaling
from cutest.constrained.run import Run, attempt
from cutest.constrained.scores import Scores
from cutest.constrained.solvers import solve


def linear(gradient, rows, constants, equalities=0, lower=-math.inf):
    """Minimises gradient . x subject to rows x + constants >= 0."""
    gradient, rows = np.array(gradient, float), np.array(rows, float)
    n = len(gradient)

    def evaluate(x):
        return Evaluation(gradient @ x, gradient, rows @ x + constants, rows)

    return Problem("P", evaluate, equalities, np.ones(n), np.full(n, lower), np.full(n, math.inf))


def disc(equalities=0):
    """Minimises x + y where x^2 + y^2 <= 2, so the minimiser is (-1, -1)."""

    def evaluate(x):
        return Evaluation(x.sum(), np.ones(2), np.array([2 - x @ x]), -2 * x[None])

    box = np.full(2, 5.0)
    return Problem("DISC", evaluate, equalities, np.array([0.5, 0.1]), -box, box)


def passes(problem, *x):
    return check(problem, np.array(x, float)).passed


def test_only_an_equality_takes_a_multiplier_of_either_sign():
    assert passes(disc(), -1, -1)
    assert not passes(disc(), 1, 1)
    assert passes(disc(equalities=1), 1, 1)


@pytest.mark.parametrize(
    ("radius", "turn", "passed"),
    [
        (1 + 1e-7, 1e-5, True),
        (1 + 1e-6, 0, False),  # Infeasible.
        (1 - 1e-4, 0, False),  # Not complementary.
        (1, 1e-3, False),  # Not stationary.
        (math.nan, 0, False),
    ],
)
def test_each_condition_has_its_tolerance(radius, turn, passed):
    angle = math.pi / 4 + turn
    x = -radius * math.sqrt(2) * np.array([math.cos(angle), math.sin(angle)])
    assert passes(disc(), *x) == passed


@pytest.mark.parametrize("seed", range(20))
def test_the_verdicts_survive_bad_scaling(seed):
    scaling = Scaling.draw(disc(), seed)
    problem = scaling.apply(disc())
    assert passes(problem, *scaling.variables * [-1, -1])
    assert not passes(problem, *scaling.variables * [-0.2, -1.4])


def test_bounds_must_hold_and_take_multipliers():
    problem = linear([1e8, 1], [[1, 1]], [5], lower=0)
    assert passes(problem, 0, 0)
    assert not passes(problem, 0, -1e-9)
    # The steep variable at its bound does not excuse the other.
    assert not passes(problem, 0, 1)


def test_a_large_variable_does_not_excuse_a_small_one():
    assert not passes(linear([1, 1], [[1, 0]], [-1e6]), 1e6, 0)


def test_rounding_in_huge_terms_is_no_violation():
    problem = linear([1], [[1e12]], [-1e12], equalities=1)
    assert passes(problem, 1 + 2e-16)
    assert not passes(problem, 1 + 1e-10)


def test_dependent_constraints_do_not_span_the_gradient():
    rows = [[0.1, 0.7], [0.1 * 3, 0.7 * 3]]
    assert passes(linear([1, 7], rows, [0, 0], equalities=2), 0, 0)
    assert not passes(linear([1, 0], rows, [0, 0], equalities=2), 0, 0)


def test_a_violation_cannot_lower_the_best_known_value():
    found = check(linear([1], [[1e-3]], [0]), np.array([-5e-4]))
    assert found.passed
    assert found.attainable == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("solver", ["slsqp", "trust-constr"])
def test_evaluations_are_distinct_points(solver):
    points = set()
    problem = replace(disc(), evaluate=lambda x: points.add(tuple(x)) or disc().evaluate(x))
    assert solve(problem, solver).evaluations == len(points) > 3


def test_a_rescaled_run_is_judged_in_the_original_units():
    runs = [attempt(disc(), seed, "slsqp") for seed in range(8)]
    values = [run.value for run in runs if run.solved]
    assert len(values) >= 2
    assert values == pytest.approx([-2] * len(values), abs=1e-4)


def test_each_run_counts_in_one_column():
    best = Run("P", 2, None, None, "slsqp", "success", 10, error=0.5, value=1, attainable=1)
    runs = [
        best,
        replace(best, problem="Q", published=0.5),
        replace(best, problem="R", error=2),
        replace(best, problem="S", error=200),
        replace(best, problem="T", claim="gave up"),
    ]
    assert [Scores(runs).is_best(run) for run in runs] == [True, False, False, False, False]
    row = next(line for line in report.results(runs).splitlines() if line.startswith("| SLSQP"))
    assert row.replace("|", " ").split()[1:9] == "5 2 1 1 2 1 1 10.0".split()

"""The infeasible problems: the gap, and nothing else, keeps each from being feasible."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime, least_squares

from cutest.constrained.infeasible import FAMILIES, NAMES, family, generate
from cutest.constrained.problem import Scaling


def least_violation(problem):
    def violations(x):
        constraints = problem.evaluate(x).constraints
        constraints[problem.equalities :].clip(max=0, out=constraints[problem.equalities :])
        return constraints

    def jacobian(x):
        return problem.evaluate(x).jacobian * (violations(x) != 0)[:, None]

    bounds = problem.lower, problem.upper
    fit = least_squares(violations, problem.start, jacobian, bounds, method="dogbox", gtol=1e-14)
    return np.abs(fit.fun).max()


@pytest.mark.parametrize("kind", FAMILIES)
def test_the_gap_is_what_makes_a_problem_infeasible(kind):
    # Equalities agree only with no gap at all.
    closed = 0 if kind in {"EQUALITIES", "SPHERES"} else -0.1
    for name in [name for name in NAMES if family(name) == kind][:3]:
        assert least_violation(generate(name, 0, gap=1e-2)) > 0.5e-2
        assert least_violation(generate(name, 0, gap=closed)) < 1e-6


@pytest.mark.parametrize("name", NAMES[::13])
def test_the_derivatives_are_exact_in_any_units(name):
    original = generate(name, 0)
    scaling = Scaling.draw(original, 1)
    problem = scaling.apply(original)

    def functions(y):
        at = problem.evaluate(y)
        return np.append(at.value, at.constraints)

    at = problem.evaluate(problem.start)
    exact = np.vstack([at.gradient, at.jacobian])
    # Backwards, since the start can be at its upper bounds.
    estimate = approx_fprime(problem.start, functions, -1e-7 * scaling.variables)
    errors, sizes = (np.abs(each * scaling.variables).max(1) for each in (estimate - exact, exact))
    assert (errors <= 1e-4 * sizes).all()


def test_the_seed_decides_the_problem():
    first, again, other = (generate(NAMES[0], seed).start.tolist() for seed in (0, 0, 1))
    assert first == again != other

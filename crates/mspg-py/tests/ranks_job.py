"""What `test_ranks.py` runs under `mpirun`. Its arguments name the checks."""

import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI
from numpy.testing import assert_allclose

import mspg

world = MPI.COMM_WORLD
N = 900
LOADS = 0.2 * (np.arange(N) * 37 % 11 - 5)
CEILING = 0.3 + 0.2 * (np.arange(N) % 7)
# Uneven, and with three ranks the first is empty.
CUTS = {1: [0, N], 2: [0, 250, N], 3: [0, 0, 101, N]}[world.size]
OWN = slice(CUTS[world.rank], CUTS[world.rank + 1])
START = np.full(N, 0.1)[OWN]
BOUNDS = [(-1, top) for top in CEILING[OWN]]
LAST = world.size - 1
IS_LAST = world.rank == LAST


def chain(x):
    stretch = np.diff(x)
    gradient = 0.1 * x - LOADS - np.diff(stretch + stretch**3, prepend=0, append=0)
    return np.sum(stretch**2 / 2 + stretch**4 / 4) + np.sum(0.05 * x * x - LOADS * x), gradient


def share(x):
    value, gradient = chain(np.concatenate(world.allgather(x)))
    return value / world.size, gradient[OWN]


def solve(fun=share, x0=START, **given):
    return mspg.minimize(fun, x0, comm=world, **{"jac": True, "bounds": BOUNDS, **given})


def assert_alike(result):
    fields = ("fun", "status", "reason", "nit", "nfev", "njev", "accuracy")
    assert len(set(world.allgather(tuple(result[field] for field in fields)))) == 1


def answers():
    for method in ("auto", "mspg", "spg2"):
        whole = [(-1, top) for top in CEILING]
        alone = mspg.minimize(chain, np.full(N, 0.1), (), method, True, bounds=whole)
        result = solve(method=method)
        assert_alike(result)
        assert result.success
        assert "hess_inv" not in result
        assert_allclose(result.x, alone.x[OWN], atol=2e-5)
        assert_allclose(result.fun, alone.fun, rtol=1e-11)
        assert method != "auto" or abs(result.nfev - alone.nfev) < 0.15 * alone.nfev

    def single(x):
        value, gradient = share(x)
        return (np.float32(value) if IS_LAST else value), gradient

    result = solve(single)
    assert_alike(result)
    assert result.success
    assert_allclose(result.x, alone.x[OWN], atol=3e-2)


def a_gradient_is_taken_on_all_ranks():
    calls = []

    def value(x):
        calls.append(x)
        return share(x)[0] + (np.inf if IS_LAST and len(calls) == 3 else 0)

    result = solve(value, jac=lambda x: share(x)[1])
    assert_alike(result)
    assert result.success


def halts():
    def stop(intermediate_result):
        if intermediate_result.nit == 3:
            raise StopIteration

    result = solve(callback=stop if IS_LAST else None)
    assert_alike(result)
    assert (result.status, result.nit) == (99, 3)
    for options, reason in [({"ftol": 1e-3}, "ftol"), ({"maxfun": 4}, "evaluation limit")]:
        result = solve(options=options)
        assert_alike(result)
        assert result.reason == reason


def faults():
    def raises(kind, cause, **given):
        with pytest.raises(kind, match=cause) as caught:
            solve(**(given if IS_LAST else {}))
        assert IS_LAST or f"rank {LAST}" in str(caught.value)

    def failing(error):
        def fun(x):
            outcome = share(x)
            if np.any(x != START):
                raise error
            return outcome

        return fun

    raises(ValueError, "above the upper bound", bounds=[(2, 1)])
    raises(ValueError, "one dimension", x0=np.ones((2, 2)))
    raises(ValueError, "the start is NaN", x0=START * np.nan)
    raises(ValueError, "not finite at the start", fun=lambda x: (np.nan, share(x)[1]))
    raises(ValueError, "the gradient has shape", fun=lambda x: (share(x)[0], [1.0]))
    raises(ValueError, "its options", options={"maxiter": 3})
    raises(ValueError, "finite differences", jac=None)
    raises(ValueError, "method is Newton", method="newton")
    raises(ValueError, "simplex", method="simplex")
    raises(TypeError, "must be callable", callback=3)
    raises(OSError if IS_LAST else RuntimeError, "no mesh", fun=failing(OSError("no mesh")))
    raises(KeyboardInterrupt, "now", fun=failing(KeyboardInterrupt("now")))
    raises(ZeroDivisionError if IS_LAST else RuntimeError, "by zero", callback=lambda x: 1 / 0)
    with pytest.raises(TypeError, match="intracommunicator"):
        mspg.minimize(share, START, jac=True, comm=MPI.COMM_NULL)
    assert solve().success


def an_intercommunicator_is_refused():
    group = world.Split(min(world.rank, 1))
    between = group.Create_intercomm(0, world, 1 - min(world.rank, 1))
    with pytest.raises(TypeError, match=r"intracommunicator of mpi4py, not .*Intercomm"):
        mspg.minimize(share, START, jac=True, comm=between)


def the_manuals_code():
    page, names = (Path(__file__).parents[3] / "docs/guides/mpi.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert_allclose(names["result"].x, world.rank, atol=1e-9)


def prints():
    solve(options={"disp": True, "maxiter": 2})


warnings.simplefilter("error")
for name in sys.argv[1:]:
    globals()[name]()

"""Calls that release 95471e7 took. Never edit them: if one fails, a user's program fails too."""

import warnings

import numpy as np
import pytest
import scipy.optimize

import mspg

OPTIONS = {"gtol": 1e-9, "ftol": 0, "maxiter": 99, "maxfun": 999, "maxcor": 5}
QUIET = {"disp": False, "iprint": -1}


def fun(x, centre):
    return np.sum((x - centre) ** 2)


def jac(x, centre):
    return 2 * (x - centre)


def check(result):
    assert isinstance(result, mspg.OptimizeResult)
    assert (result.success, result.status, result.reason) == (True, 0, "converged")
    assert (result.x.tolist(), result.fun, result["jac"].tolist()) == ([1.0], 1.0, [-2.0])
    assert min(result.nit, result.nfev, result.njev) > 0
    assert isinstance(result.message, str)


@pytest.mark.parametrize("method", ["auto", "mspg", "spg2"])
def test_arguments_keep_their_names_and_places(method):
    shared = {"jac": jac, "hess": None, "hessp": None, "bounds": [(0, 1)], "constraints": ()}
    first = {"fun": fun, "x0": [0.0], "args": (2.0,), "method": method}
    last = {"tol": None, "callback": lambda x: None, "options": OPTIONS | QUIET}
    check(mspg.minimize(**first, **shared, **last))
    check(mspg.minimize(*first.values(), *shared.values(), *last.values()))
    check(mspg.scipy_method(**first, **shared, callback=None, **OPTIONS))
    check(mspg.scipy_method(fun, [0.0], (2.0,), method=method, **shared))


@pytest.mark.parametrize("gradient", [None, "2-point", "3-point", "cs"])
def test_scipy_passes_its_options_through(gradient):
    options = {"eps": 1e-8, "finite_diff_rel_step": None, "maxls": 20, "method": "spg2"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mspg.OptimizeWarning)
        result = scipy.optimize.minimize(
            fun,
            [0.0],
            (2.0,),
            mspg.scipy_method,
            gradient,
            bounds=scipy.optimize.Bounds(0, 1),
            callback=lambda intermediate_result: None,
            options=options,
        )
    assert result.success
    assert result.x[0] == 1


def test_a_bad_start_is_a_value_error():
    with pytest.raises(ValueError, match="not finite"):
        mspg.minimize(lambda x: (np.nan, x), [0.0], jac=True)


def test_the_version_is_text():
    assert isinstance(mspg.__version__, str)

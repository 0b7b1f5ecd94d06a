"""Runs a fit, and records what its calls of L-BFGS-B did."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import _lbfgsb_py, _minimize

import mspg

Fit = Callable[[], object]


@dataclass
class Record:
    """Over all the calls of one fit."""

    value: float = np.inf
    evaluations: int = 0
    has_gradient: bool = False
    failures: list[str] = field(default_factory=list)


def measure(fit: Fit, *, patched: bool, own_test: bool = False) -> Record:
    """With `own_test`, mspg's default test takes the place of the tolerances and limits."""
    record = Record()
    patch = mspg.patch_scipy() if patched else contextlib.nullcontext()
    with patch, _metered(record, own_test=own_test), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit()
    if not record.evaluations:
        raise RuntimeError("the fit did not call L-BFGS-B")
    return record


@contextlib.contextmanager
def _metered(record: Record, *, own_test: bool) -> Iterator[None]:
    solve = _minimize._minimize_lbfgsb

    def metered(fun: Any, x0: Any, args: Any, jac: Any, bounds: Any, **options: Any) -> Any:
        def counted(*arguments: Any) -> Any:
            record.evaluations += 1
            return fun(*arguments)

        if own_test:
            options |= dict.fromkeys(("ftol", "gtol", "maxiter", "maxfun", "maxls"))
        result = solve(counted, x0, args, jac, bounds, **options)
        record.value = min(record.value, float(result.fun))
        record.has_gradient = callable(jac)
        if not result.success:
            record.failures.append("limit" if result.status == 1 else "failed")
        return result

    _minimize._minimize_lbfgsb = _lbfgsb_py._minimize_lbfgsb = metered
    try:
        yield
    finally:
        _minimize._minimize_lbfgsb = _lbfgsb_py._minimize_lbfgsb = solve

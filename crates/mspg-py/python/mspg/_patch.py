"""Sending SciPy's own calls of L-BFGS-B to this solver.

`minimize` and `fmin_l_bfgs_b` each look up one private function in their own module at every call.
Replacing that reaches them under any name that they were imported by.
"""

import contextlib
import importlib
import inspect
import re
import threading
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

from ._lbfgsb import stand_in
from ._scipy import OptimizeResult

_NAME = "_minimize_lbfgsb"
_CALLERS = {"scipy.optimize._minimize": "minimize", "scipy.optimize._lbfgsb_py": "fmin_l_bfgs_b"}
# Before the first, callbacks were called in another way.
_VERSIONS = ((1, 11), (2, 0))
_POSITIONAL = ["fun", "x0", "args", "jac", "bounds"]
_OPTIONS = {"maxcor", "ftol", "gtol", "eps", "maxfun", "maxiter", "maxls", "finite_diff_rel_step"}
_OTHERS = {"workers", "callback", "disp", "iprint", "unknown_options"}

_lock = threading.Lock()
_depth = 0
_originals: dict[ModuleType, Any] = {}


@contextlib.contextmanager
def patch_scipy() -> Iterator[None]:
    """Within it, every call of SciPy's L-BFGS-B in this process runs mspg.

    The caller's options hold, and L-BFGS-B's default tolerances and limits. It nests, and SciPy is
    restored when the last one ends, in whichever thread.

    Raises
    ------
    RuntimeError
        If this version of SciPy reaches L-BFGS-B in a way that mspg does not know.

    Notes
    -----
    The defaults are an `ftol` of 2.2e-9, a `gtol` of 1e-5, and 15,000 iterations and calls.
    Messages begin as L-BFGS-B's do, and `disp` and `iprint` print nothing. The patch does not reach
    other copies of L-BFGS-B, nor code that has imported SciPy's private functions.

    Examples
    --------
    >>> from scipy import optimize
    >>> with patch_scipy():
    ...     result = optimize.minimize(optimize.rosen, [-1.2, 1], method="L-BFGS-B")
    >>> result.success, "undetermined" in result
    (True, True)
    """
    global _depth
    with _lock:
        if _depth == 0:
            _originals.update(_find_originals())
            for module in _originals:
                setattr(module, _NAME, _replacement)
        _depth += 1
    try:
        yield
    finally:
        with _lock:
            _depth -= 1
            while _depth == 0 and _originals:
                module, original = _originals.popitem()
                setattr(module, _NAME, original)


def _find_originals() -> dict[ModuleType, Any]:
    version = importlib.import_module("scipy").__version__

    def refusal(cause: str) -> RuntimeError:
        hint = "Pass method=mspg.scipy_method instead, or look for a later mspg"
        return RuntimeError(f"mspg cannot patch SciPy {version}: {cause}. {hint}.")

    if not _VERSIONS[0] <= tuple(map(int, re.findall(r"\d+", version)[:2])) < _VERSIONS[1]:
        raise refusal("it knows SciPy 1, from 1.11")
    originals = {}
    for path, caller in _CALLERS.items():
        try:
            module = importlib.import_module(path)
            originals[module] = getattr(module, _NAME)
            code = inspect.unwrap(getattr(module, caller)).__code__
            parameters = list(inspect.signature(originals[module]).parameters)
        except (ImportError, AttributeError, TypeError, ValueError) as error:
            raise refusal(f"its L-BFGS-B is not where it was ({error})") from error
        named = set(parameters[len(_POSITIONAL) :]) - _OTHERS
        if _NAME not in code.co_names:
            raise refusal(f"its `{caller}` does not call `{_NAME}`")
        if parameters[: len(_POSITIONAL)] != _POSITIONAL or named != _OPTIONS:
            raise refusal(f"its `{_NAME}` has other parameters: {', '.join(parameters)}")
    return originals


def _replacement(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    jac: Any = None,
    bounds: Any = None,
    *,
    callback: Any = None,
    disp: object = None,
    iprint: object = None,
    **options: Any,
) -> OptimizeResult:
    """L-BFGS-B, replaced by mspg. As in SciPy from 1.15, `disp` and `iprint` print nothing."""

    def call_back(intermediate_result: OptimizeResult) -> None:
        try:
            callback(intermediate_result)
        except StopIteration:
            # SciPy's wrapper carries the mark by which `minimize` sets its status.
            callback.stop_iteration = True
            raise

    options["callback"] = None if callback is None else call_back
    return stand_in(fun, x0, tuple(args), jac=jac, bounds=bounds, **options)

"""The pytest plugin: it puts mspg in SciPy's place, limits the time and keeps the journal."""

import faulthandler
import functools
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest
import scipy.optimize
from scipy.optimize import _minpack_py

import mspg

from . import journal
from .journal import Outcome


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--journal", type=Path)
    parser.addoption("--most-seconds", type=float)


def pytest_configure(config: pytest.Config) -> None:
    session = _Session(config.getoption("journal"), config.getoption("most_seconds"))
    config.pluginmanager.register(session)
    # Before the tests are imported, since they take these by name.
    scipy.optimize.least_squares = session.stand_in(mspg.least_squares)
    scipy.optimize.curve_fit = _minpack_py.curve_fit = session.stand_in(mspg.curve_fit)


def _name(node_id: str) -> str:
    return node_id.partition("::")[2]


class _Session:
    def __init__(self, path: Path, most_seconds: float) -> None:
        self.path, self.most_seconds = path, most_seconds
        # pytest captures the original while a test runs.
        self.log = os.dup(sys.stderr.fileno())
        self.is_called = False
        self.cause = ""

    def stand_in(self, function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            self.is_called = True
            with warnings.catch_warnings():
                # Most tests choose a `method`, and any warning would fail them.
                warnings.filterwarnings("ignore", "mspg ignores", scipy.optimize.OptimizeWarning)
                return function(*arguments, **keywords)

        return call

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        done = {outcome.name for outcome in journal.read(self.path)}
        items[:] = [item for item in items if _name(item.nodeid) not in done]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Iterator[None]:
        name, self.is_called, self.cause = _name(item.nodeid), False, ""
        journal.append(self.path, Outcome(name, "running"))
        # Its thread needs no interpreter lock, so it also ends a loop in native code.
        faulthandler.dump_traceback_later(self.most_seconds, exit=True, file=self.log)
        result = yield
        faulthandler.cancel_dump_traceback_later()
        state: journal.State = "failed" if self.cause else "passed" if self.is_called else "skipped"
        journal.append(self.path, Outcome(name, state, self.cause))
        return result

    def pytest_exception_interact(self, call: pytest.CallInfo[Any], report: Any) -> None:
        assert call.excinfo
        self.cause = " ".join(call.excinfo.exconly().split())
        # At once, since a later test may end the process before pytest's own summary.
        os.write(self.log, f"\n\n{_name(report.nodeid)}\n{report.longreprtext}\n".encode())

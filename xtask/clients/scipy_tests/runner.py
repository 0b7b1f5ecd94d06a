"""Runs pytest in another process, and again on the rest whenever a test ends that process."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pytest

from . import journal
from .journal import Outcome

_OPTIONS = (
    f"-p{__package__}.plugin",
    # Neither this project's settings nor SciPy's, which need more packages.
    f"--config-file={os.devnull}",
    "--noconftest",
    # As in SciPy's settings.
    "-Werror",
    "-Wignore::pytest.PytestUnknownMarkWarning",
    "-pno:cacheprovider",
    # It would cancel the plugin's watchdog.
    "-pno:faulthandler",
    "--tb=short",
    "--no-summary",
)


def run_tests(tests: Sequence[str], log: Path, most_seconds: float) -> list[Outcome]:
    """A test that crashes, or takes longer than `most_seconds`, has failed."""
    with tempfile.TemporaryDirectory() as folder, log.open("w", encoding="utf-8") as output:
        path = Path(folder, "journal")
        path.touch()
        command = [sys.executable, "-B", "-m", "pytest", *_OPTIONS, f"--rootdir={folder}"]
        command += [f"--journal={path}", f"--most-seconds={most_seconds}", *tests]
        while True:
            process = subprocess.run(
                command, cwd=Path(__file__).parents[2], stdout=output, stderr=output, check=False
            )
            outcomes = journal.read(path)
            if not outcomes or outcomes[-1].state != "running":
                break
            cause = f"crashed, or took over {most_seconds} s (exit code {process.returncode})"
            journal.append(path, Outcome(outcomes[-1].name, "failed", cause))
    codes = pytest.ExitCode
    is_whole = process.returncode in (codes.OK, codes.TESTS_FAILED, codes.NO_TESTS_COLLECTED)
    if not (outcomes and is_whole):
        raise RuntimeError(f"pytest could not run the tests; see {log}")
    return outcomes

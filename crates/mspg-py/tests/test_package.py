"""The installed package: its needs and its stubs."""

import subprocess
import sys
import threading
from importlib.metadata import version

import numpy as np

import mspg
from mspg._settings import Settings
from mspg._solve import solve

WITHOUT_SCIPY = """
import pickle, sys
sys.modules |= dict.fromkeys(["scipy", "pandas", "matplotlib"])  # Makes each import fail.
import mspg

result = mspg.minimize(lambda x: (x[0] - 2) ** 2, [0], bounds=[(0, 1)])
result = pickle.loads(pickle.dumps(result))
assert result.success and result.x[0] == result["x"][0] == 1
assert not hasattr(result, "hess_inv")
print(result)

fitted, _ = mspg.curve_fit(lambda t, rate: 2 ** (rate * t), [0, 1, 2], [1.0, 2.0, 4.0], [3])
assert abs(fitted[0] - 1) < 1e-8
print(mspg.fit(lambda t, rate: 2 ** (rate * t), [0, 1, 2], [1.0, 2.1, 4.0], [3]))
"""


def python(*arguments, cwd):
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_works_without_scipy(tmp_path):
    printed = python("-X", "utf8", "-c", WITHOUT_SCIPY, cwd=tmp_path)
    assert "success: True" in printed
    assert "was recorded" in printed


def test_the_version_is_the_distributions():
    assert mspg.__version__ == version("mspg")


def test_the_stub_matches_the_compiled_module(tmp_path):
    assert "Success" in python("-m", "mypy.stubtest", "mspg._native", cwd=tmp_path)


def test_other_threads_run_during_the_solvers_own_work():
    ticks, during, is_done = [0], [], threading.Event()

    def tick():
        while not is_done.wait(1e-4):
            ticks[0] += 1

    # NumPy lets go of the lock too, so this calls none of it, and goes round the package's copies.
    def fun(x):
        during.append(ticks[0])
        return 0.0, gradient

    gradient, thread, interval = (
        np.ones(10**6),
        threading.Thread(target=tick),
        sys.getswitchinterval(),
    )
    sys.setswitchinterval(100)
    thread.start()
    try:
        functions = dict.fromkeys(("probe", "hessian", "observe")) | {"evaluate": fun}
        sides = np.full_like(gradient, -np.inf), np.full_like(gradient, np.inf)
        solve(Settings("auto", has_gradient=True, max_evaluations=20), functions, gradient, sides)
    finally:
        is_done.set()
        sys.setswitchinterval(interval)
        thread.join()
    assert during[-1] > during[0]

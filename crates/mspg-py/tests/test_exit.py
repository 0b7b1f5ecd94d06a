"""The interpreter exits while a daemon thread is in the solver."""

import subprocess
import sys

import pytest

PROGRAM = """
import atexit, ctypes, sys, threading, time, types
import numpy as np

# Hooks run in reverse order, so this one runs after that of mspg.
atexit.register(lambda: last_hook())
import mspg

def last_hook():
    pass

has_begun, is_done = threading.Event(), threading.Event()
small, large = np.zeros(5), np.zeros(1500)

def residuals(x):
    has_begun.set()
    return np.cosh(x - np.linspace(0, 3, len(x)))

def fun(x):
    return np.sum(residuals(x))

def dense(x):
    # From now on the thread keeps the lock until the solver lets go of it, to factor this matrix.
    matrix = np.eye(len(x)) + 1
    sys.setswitchinterval(100)
    has_begun.set()
    return matrix

def slow(result):
    has_begun.set()
    end = time.monotonic() + 0.2
    while time.monotonic() < end:
        pass
    return result

def block(*_):
    has_begun.set()
    threading.Event().wait()

def work():
    while not is_done.is_set():
        {call}

{ending}
worker = threading.Thread(target=work, daemon=True)
worker.start()
has_begun.wait()
sys.exit(7)
"""

# These give the thread time to ask for the lock.
DURING_SHUTDOWN = """
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.5)

sys.modules["slow"] = types.ModuleType("slow")
sys.modules["slow"].slow = Slow()
"""
AFTER_SHUTDOWN = """
libc = ctypes.CDLL(None)
libc.__cxa_atexit(libc.sleep, ctypes.c_void_p(3), None)
"""


def assert_exits(call, ending, printed=b""):
    program = PROGRAM.format(call=call, ending=ending)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)
    assert (done.returncode, done.stderr, done.stdout.strip()) == (7, b"", printed)


@pytest.mark.parametrize(
    "call",
    [
        "mspg.minimize(fun, small)",
        "mspg.minimize(lambda x: slow(x @ x), small)",
        "mspg.minimize(lambda x: (fun(x), x), np.ones(10_000), jac=True)",
        "mspg.minimize(block, small)",
        "mspg.minimize(lambda x: mspg.minimize(lambda y: slow(y @ y), x).fun, small)",
        "mspg.minimize(lambda x: x @ x, small + 1, callback=lambda x: slow(None))",
        "mspg.least_squares(residuals, small)",
        "mspg.least_squares(lambda x: x - 1, small, jac=lambda x: slow(np.eye(5)))",
    ],
)
def test_python_exits_while_a_daemon_thread_is_in_a_callback(call):
    assert_exits(call, DURING_SHUTDOWN)


@pytest.mark.skipif(sys.platform != "linux", reason="it calls the C library")
def test_python_exits_while_a_daemon_thread_works_without_the_lock():
    assert_exits("mspg.least_squares(np.exp, large, jac=dense)", AFTER_SHUTDOWN)


def test_a_later_exit_hook_can_solve():
    ending = """
def last_hook():
    print(mspg.minimize(fun, small).success, mspg.least_squares(lambda x: x - 1, small).success)
"""
    assert_exits("mspg.minimize(fun, small)", DURING_SHUTDOWN + ending, b"True True")


def test_a_later_exit_hook_can_join_a_thread_that_is_in_the_solver():
    ending = """
def last_hook():
    is_done.set()
    worker.join()
    print("joined")
"""
    assert_exits("mspg.minimize(lambda x: slow(x @ x), small[:1])", ending, b"joined")


def test_the_main_thread_can_solve_during_shutdown():
    # With so many variables, the solver would at any other time release the lock.
    ending = """
class Last:
    def __del__(self, fit=mspg.least_squares, start=np.zeros(300)):
        print(fit(lambda x: x - 1, start).success, flush=True)

sys.modules["last"] = types.ModuleType("last")
sys.modules["last"].last = Last()
mspg.least_squares(lambda x: x - 1, small)
"""
    assert_exits("mspg.minimize(fun, small)", ending, b"True")


def test_clearing_the_exit_hooks_stops_no_thread():
    ending = """
atexit._clear()
thread = threading.Thread(target=lambda: print(mspg.minimize(lambda x: x @ x, small).success))
thread.start()
thread.join()
"""
    assert_exits("has_begun.set(); break", ending, b"True")

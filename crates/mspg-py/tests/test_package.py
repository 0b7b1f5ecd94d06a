"""The installed package: its needs, its stubs and its manual."""

import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import mspg

CRATE = Path(__file__).parents[1]

WITHOUT_SCIPY = """
import pickle, sys
sys.modules["scipy"] = None  # Makes each import of it fail.
import mspg

result = mspg.minimize(lambda x: (x[0] - 2) ** 2, [0], bounds=[(0, 1)])
result = pickle.loads(pickle.dumps(result))
assert result.success and result.x[0] == result["x"][0] == 1
assert not hasattr(result, "hess_inv")
print(result)
"""


def python(*arguments, cwd):
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_works_without_scipy(tmp_path):
    assert "success: True" in python("-c", WITHOUT_SCIPY, cwd=tmp_path)


def test_the_version_is_the_distributions():
    assert mspg.__version__ == version("mspg")


def test_the_stub_matches_the_compiled_module(tmp_path):
    assert "Success" in python("-m", "mypy.stubtest", "mspg._native", cwd=tmp_path)


@pytest.mark.parametrize("page", [CRATE / "README.md", CRATE / "../../docs/python.md"])
def test_the_code_in_the_docs_runs(page):
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})

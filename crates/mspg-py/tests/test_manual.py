"""The examples in the manual and in the docstrings."""

import doctest
import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import mspg

ROOT = Path(__file__).parents[3]
# Each block of code, and the output that the page shows right after it.
BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
PAGES = [
    str(page.relative_to(ROOT))
    for page in [ROOT / "README.md", ROOT / "crates/mspg-py/README.md", *ROOT.glob("docs/**/*.md")]
    # `ranks_job.py` runs the page on MPI.
    if BLOCK.search(page.read_text("utf-8")) and page.name != "mpi.md"
]


@pytest.mark.parametrize("page", sorted(PAGES))
def test_a_pages_code_runs_and_prints_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in BLOCK.findall((ROOT / page).read_text("utf-8")):
        exec(code, names)
        printed = capsys.readouterr().out
        assert not shown or printed == shown
    plt.close("all")


@pytest.mark.parametrize(
    "name", [own for own in mspg.__all__ if inspect.isfunction(getattr(mspg, own))]
)
def test_each_function_has_an_example_that_holds(name):
    function = getattr(mspg, name)
    names = dict(vars(inspect.getmodule(function)))
    test = doctest.DocTestParser().get_doctest(function.__doc__, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted
    assert not failed

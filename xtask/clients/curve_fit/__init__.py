"""`mspg.curve_fit` beside SciPy's: time, calls, agreement and memory."""

from importlib.metadata import version

from . import large, small


def run() -> tuple[str, list[str]]:
    """The tables. Times depend on the machine, so nothing falls short."""
    versions = ", ".join(f"{name} {version(name)}" for name in ("scipy", "numpy"))
    return f"{small.tables()}\n{large.table()}\nVersions: {versions}.\n", []

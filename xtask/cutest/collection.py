"""The bound-constrained problems of sif2jax.

Importing sif2jax takes a minute or two, so the first run exports each value and gradient as a JAX
program, and later runs load only those.
"""

import shutil
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.flatten_util import ravel_pytree

from .problem import Problem, Vector

# sif2jax builds arrays as it is imported, so this must come first.
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_platforms", "cpu")
jax.config.update("jax_cpu_enable_async_dispatch", False)


class Collection:
    """The exported problems, in a folder under `cache`."""

    def __init__(self, cache: Path) -> None:
        self._folder = cache / f"sif2jax-{version('sif2jax')}-jax-{version('jax')}"
        if not self._folder.exists():
            _export_all(self._folder)

    def names(self) -> list[str]:
        """The problems' names, in order."""
        return sorted(path.stem for path in self._folder.glob("*.npz"))

    def load(self, name: str) -> Problem:
        """Compiles one problem."""
        with np.load(self._folder / f"{name}.npz") as saved:
            program = jax.export.deserialize(bytearray(saved["program"]))
            lower, upper = saved["lower"], saved["upper"]
            start = np.clip(saved["start"], lower, upper)
        compiled = jax.jit(program.call).lower(start).compile()

        def objective(x: Vector) -> tuple[float, Vector]:
            value, gradient = compiled(x)
            return float(value), np.array(gradient)

        return Problem(name, objective, start, lower, upper)


def _export_all(folder: Path) -> None:
    print("Exporting the problems of sif2jax. This is done once.", flush=True)
    import sif2jax

    # Only a complete export gets the final name.
    partial = folder.with_name(f"{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    for source in sif2jax.bounded_minimisation_problems:
        _export(source, partial / f"{source.name}.npz")
    partial.rename(folder)


def _export(source: Any, path: Path) -> None:
    def flat(tree: Any) -> Vector:
        return np.asarray(ravel_pytree(tree)[0], dtype=np.float64)

    start, args = flat(source.y0), source.args
    _, unravel = ravel_pytree(jax.tree.map(lambda leaf: np.asarray(leaf, np.float64), source.y0))
    lower, upper = (np.broadcast_to(flat(side), start.shape) for side in source.bounds)
    function = jax.jit(jax.value_and_grad(lambda x: source.objective(unravel(x), args)))
    program = np.frombuffer(jax.export.export(function)(start).serialize(), np.uint8)
    np.savez_compressed(path, program=program, start=start, lower=lower, upper=upper)

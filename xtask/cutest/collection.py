"""The bound-constrained problems of sif2jax.

Importing sif2jax takes a minute or two, so the first run exports each problem's derivatives as JAX
programs, and later runs load only those.
"""

import functools
import shutil
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.flatten_util import ravel_pytree

from .problem import MOST_FOR_NEWTON, Problem, Vector

# sif2jax builds arrays as it is imported, so this must come first.
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_platforms", "cpu")
jax.config.update("jax_cpu_enable_async_dispatch", False)


class Collection:
    """The exported problems, in a folder under `cache`."""

    def __init__(self, cache: Path) -> None:
        self._folder = cache / f"programs-sif2jax-{version('sif2jax')}-jax-{version('jax')}"
        if not self._folder.exists():
            _export_all(self._folder)

    def names(self) -> list[str]:
        """The problems' names, in order."""
        return sorted(path.stem for path in self._folder.glob("*.npz"))

    def load(self, name: str) -> Problem:
        """Compiles one problem."""
        with np.load(self._folder / f"{name}.npz") as file:
            saved = dict(file)
        lower, upper = saved["lower"], saved["upper"]
        start = np.clip(saved["start"], lower, upper)

        @functools.cache
        def compiled(key: str) -> Any:
            program = jax.export.deserialize(bytearray(saved[key]))
            return jax.jit(program.call).lower(start).compile()

        first = compiled("gradient")

        def objective(x: Vector) -> tuple[float, Vector]:
            value, gradient = first(x)
            return float(value), np.array(gradient)

        def hessian(x: Vector) -> Vector:
            return np.array(compiled("hessian")(x))

        return Problem(
            name, objective, start, lower, upper, hessian if "hessian" in saved else None
        )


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

    def exported(derivative: Any) -> Any:
        function = jax.jit(derivative(lambda x: source.objective(unravel(x), args)))
        return np.frombuffer(jax.export.export(function)(start).serialize(), np.uint8)

    programs = {"gradient": exported(jax.value_and_grad)}
    if len(start) <= MOST_FOR_NEWTON:
        programs["hessian"] = exported(jax.hessian)
    np.savez_compressed(path, start=start, lower=lower, upper=upper, **programs)

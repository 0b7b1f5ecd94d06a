"""Problems of sif2jax, kept on disk as JAX programs.

Importing sif2jax takes a minute or two, so the first run exports each problem's derivatives, and
later runs load only those.
"""

import shutil
from collections.abc import Callable, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.flatten_util import ravel_pytree

from .problem import Vector

# sif2jax builds arrays as it is imported, so this must come first.
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_platforms", "cpu")
jax.config.update("jax_cpu_enable_async_dispatch", False)

# One problem's arrays and serialised programs.
Saved = dict[str, Any]


class Archive:
    """A folder under `cache`. If it is missing, `export` fills it from the module sif2jax."""

    def __init__(
        self, cache: Path, title: str, export: Callable[[Any], Iterable[tuple[str, Saved]]]
    ) -> None:
        self._folder = cache / f"{title}-sif2jax-{version('sif2jax')}-jax-{version('jax')}"
        if self._folder.exists():
            return
        print(f"Exporting {self._folder.name}. This is done once.", flush=True)
        import sif2jax

        # Only a complete export gets the final name.
        partial = self._folder.with_name(f"{self._folder.name}.partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        for name, saved in export(sif2jax):
            np.savez_compressed(partial / f"{name}.npz", **saved)
        partial.rename(self._folder)

    def names(self) -> list[str]:
        """The problems' names, in order."""
        return sorted(path.stem for path in self._folder.glob("*.npz"))

    def read(self, name: str) -> Saved:
        """What was saved of one problem, with the start moved into the box."""
        with np.load(self._folder / f"{name}.npz") as file:
            saved = dict(file)
        return {**saved, "start": np.clip(saved["start"], saved["lower"], saved["upper"])}


def flatten(source: Any) -> tuple[Saved, Callable[[Any], Any]]:
    """A problem's start and bounds as vectors, and the map from a vector to its own variables."""

    def flat(tree: Any) -> Vector:
        return np.asarray(ravel_pytree(tree)[0], dtype=np.float64)

    start = flat(source.y0)
    _, unravel = ravel_pytree(jax.tree.map(lambda leaf: np.asarray(leaf, np.float64), source.y0))
    sides = source.bounds or (-np.inf, np.inf)
    lower, upper = (np.broadcast_to(flat(side), start.shape) for side in sides)
    return {"start": start, "lower": lower, "upper": upper}, unravel


def serialise(function: Callable[[Any], Any], start: Vector) -> Any:
    """The bytes of `function`, for vectors like `start`."""
    return np.frombuffer(jax.export.export(jax.jit(function))(start).serialize(), np.uint8)


def compile_saved(saved: Saved, key: str) -> Any:
    """The function that `serialise` stored under `key`."""
    program = jax.export.deserialize(bytearray(saved[key]))
    return jax.jit(program.call).lower(saved["start"]).compile()

"""The bound-constrained problems of sif2jax."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np

from .problem import MOST_FOR_NEWTON, Problem, Vector
from .programs import Archive, Saved, compile_saved, flatten, serialise


class Collection(Archive):
    """The exported problems, in a folder under `cache`."""

    def __init__(self, cache: Path) -> None:
        super().__init__(cache, "programs", _export_all)

    def load(self, name: str) -> Problem:
        """Compiles one problem."""
        saved = self.read(name)
        compiled = functools.cache(functools.partial(compile_saved, saved))
        first = compiled("gradient")

        def objective(x: Vector) -> tuple[float, Vector]:
            value, gradient = first(x)
            return float(value), np.array(gradient)

        def hessian(x: Vector) -> Vector:
            return np.array(compiled("hessian")(x))

        start, lower, upper = saved["start"], saved["lower"], saved["upper"]
        return Problem(
            name, objective, start, lower, upper, hessian if "hessian" in saved else None
        )


def _export_all(sif2jax: Any) -> Iterator[tuple[str, Saved]]:
    return ((source.name, _export(source)) for source in sif2jax.bounded_minimisation_problems)


def _export(source: Any) -> Saved:
    saved, unravel = flatten(source)
    start, args = saved["start"], source.args

    def objective(x: Any) -> Any:
        return source.objective(unravel(x), args)

    saved["gradient"] = serialise(jax.value_and_grad(objective), start)
    if len(start) <= MOST_FOR_NEWTON:
        saved["hessian"] = serialise(jax.hessian(objective), start)
    return saved

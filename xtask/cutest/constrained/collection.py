"""The Hock-Schittkowski problems of sif2jax that have general constraints."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.flatten_util import ravel_pytree

from ..problem import Vector
from ..programs import Archive, Saved, compile_saved, flatten, serialise
from .problem import Evaluation, Problem

# The rows that sif2jax has as c <= 0, against its own convention. Only with their signs changed do
# these problems have their published solutions.
_REVERSED: dict[str, Sequence[int]] = {
    "HS64": range(1),
    "HS76": range(2),
    "HS93": [1],
    "HS101": range(5),
    "HS102": range(5),
    "HS103": range(5),
    "HS104": range(4),
    "HS108": [*range(9), 12],
}


class Collection(Archive):
    """The exported problems, in a folder under `cache`."""

    def __init__(self, cache: Path) -> None:
        super().__init__(cache, "constrained", _export_all)

    def load(self, name: str) -> Problem:
        """Compiles one problem."""
        saved = self.read(name)
        program = compile_saved(saved, "evaluation")
        reversed_rows = list(_REVERSED.get(name, ()))

        def evaluate(x: Vector) -> Evaluation:
            value, *arrays = program(x)
            at = Evaluation(float(value), *map(np.array, arrays))
            at.constraints[reversed_rows] *= -1
            at.jacobian[reversed_rows] *= -1
            return at

        start, lower, upper = saved["start"], saved["lower"], saved["upper"]
        published = float(saved["published"]) if "published" in saved else None
        return Problem(name, evaluate, int(saved["equalities"]), start, lower, upper, published)


def _export_all(sif2jax: Any) -> Iterator[tuple[str, Saved]]:
    sources = (*sif2jax.constrained_minimisation_problems, *sif2jax.constrained_quadratic_problems)
    # By name, since a problem can be in both lists.
    chosen = {source.name: source for source in sources if re.fullmatch(r"HS\d+", source.name)}
    return ((name, _export(source)) for name, source in chosen.items())


def _export(source: Any) -> Saved:
    saved, unravel = flatten(source)
    start, args = saved["start"], source.args

    def constraints(x: Any) -> Any:
        return ravel_pytree(source.constraint(unravel(x)))[0]

    def evaluation(x: Any) -> Any:
        value, gradient = jax.value_and_grad(lambda x: source.objective(unravel(x), args))(x)
        return value, gradient, constraints(x), jax.jacfwd(constraints)(x)

    saved["evaluation"] = serialise(evaluation, start)
    equalities, _ = jax.eval_shape(source.constraint, unravel(start))
    saved["equalities"] = sum(leaf.size for leaf in jax.tree.leaves(equalities))
    if (published := source.expected_objective_value) is not None:
        saved["published"] = float(published)
    return saved

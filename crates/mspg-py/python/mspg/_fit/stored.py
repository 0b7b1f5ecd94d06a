"""A result's pickled state: plain containers and arrays, which name no private class.

Users keep these, so a later version may only add keys, and must read the states that lack them.
"""

import pickle
from typing import Any

from .constraints import Found
from .data import Data
from .outcome import Outcome
from .parameters import Parameters
from .predictor import Predictor
from .problem import Options, Problem
from .propagation import Estimates

VERSION = 1


def save(outcome: Outcome) -> dict[str, Any]:
    """The user's own objects are pickled apart, so that the numbers never depend on them."""
    whole, problem = outcome.whole, outcome.problem
    ties = problem.parameters.ties
    functions = _dumps((problem.function, {name: tie[0] for name, tie in ties.items()}))
    x = _dumps(problem.x)
    is_callable = problem.function is not None
    # Those of a large batch would double its size, and take long.
    needs_values = is_callable and not (functions and x and whole.shape)
    return {
        "version": VERSION,
        "functions": functions,
        "x": x,
        "predictor": vars(problem.predictor),
        "data": vars(problem.data),
        "parameters": vars(problem.parameters)
        | {"ties": {name: tie[1] for name, tie in ties.items()}},
        "options": vars(problem.options),
        "table": whole.table,
        "why_not_recorded": whole.why_not_recorded,
        "estimates": vars(whole.estimates),
        "fitted": whole.fitted if needs_values else vars(whole).get("fitted"),
        "constraints": whole.constraints and vars(whole.constraints),
        "datasets": outcome.numbers if outcome.batch else None,
    }


def load(state: dict[str, Any]) -> Outcome:
    """A model that cannot be found here is left out."""
    if state["version"] > VERSION:
        raise pickle.UnpicklingError("this result is from a later version of mspg")
    x, functions = _loads(state["x"]), _loads(state["functions"])
    function, tie_functions = functions[0] if x and functions else (None, {})
    reads = state["parameters"]["ties"]
    ties = {name: (tie_functions.get(name), read) for name, read in reads.items()}
    problem = Problem(
        function,
        x[0] if x else None,
        Predictor(**state["predictor"]),
        Data(**state["data"]),
        Parameters(**state["parameters"] | {"ties": ties}),
        Options(**state["options"]),
    )
    constraints = Found(**state["constraints"]) if state.get("constraints") else None
    whole = Outcome(problem, state["table"], state["why_not_recorded"], constraints)
    whole.estimates = Estimates(**state["estimates"])
    if state["fitted"] is not None:
        whole.fitted = state["fitted"]
    return whole if state["datasets"] is None else whole.part(state["datasets"])


def _dumps(value: Any) -> bytes | None:
    try:
        return pickle.dumps(value, protocol=4)
    except Exception:
        return None


def _loads(pickled: bytes | None) -> tuple[Any] | None:
    try:
        return (pickle.loads(pickled),) if pickled else None
    except Exception:
        return None

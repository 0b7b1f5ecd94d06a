"""What one call with proxies learns beside its graph: its guards, or why it cannot be recorded."""

from collections.abc import Sequence
from contextvars import ContextVar
from typing import NoReturn

from .._native import Guard
from .graph import Node, Shape

# A model with more branches or assignments is looping over its rows.
MOST_STATEMENTS = 64


class Recorder:
    """The state of the call that is under way."""

    def __init__(self, point: Sequence[float]) -> None:
        self.point = point
        self.guards: list[Guard] = []
        self.statements = 0
        # It is kept here, since NumPy or the model may catch the exception.
        self.refusal: str | None = None


ACTIVE: ContextVar[Recorder] = ContextVar("recorder")


def refuse(reason: str) -> NoReturn:
    """Ends the recording. The reason continues "The model is not recorded, because"."""
    if recorder := ACTIVE.get(None):
        recorder.refusal = recorder.refusal or reason
        raise NotImplementedError(reason)
    raise TypeError(
        "this is a proxy that the model has kept from its recording by `mspg.fit`, and not a "
        "number. Store `float(parameter)` instead, and the model is fitted by differences"
    )


def count_statement() -> Recorder:
    """Notes a branch or an assignment."""
    recorder = ACTIVE.get(None)
    if recorder is None or recorder.statements == MOST_STATEMENTS:
        refuse(f"it has over {MOST_STATEMENTS} branches or assignments that depend on a parameter")
    recorder.statements += 1
    return recorder


def any_is_true(node: Node, shape: Shape) -> bool:
    """The answer at the point of the recording, which then holds only where that is the same."""
    recorder = count_statement()
    try:
        recorder.guards.append(Guard(node, shape, recorder.point))
    except NotImplementedError as error:
        refuse(str(error))
    return recorder.guards[-1].outcome

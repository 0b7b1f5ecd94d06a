"""What one call with proxies learns beside its graph: its guards, or why it cannot be recorded."""

from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any, NoReturn

from .._native import Guard, evaluate
from .graph import Node, Shape

# A model with more branches or assignments is looping over its rows.
MOST_STATEMENTS = 64


class Recorder:
    """The state of the call that is under way."""

    def __init__(self, point: Sequence[float]) -> None:
        self.point = point
        self.guards: list[Guard] = []
        self.statements = 0
        # The proxies whose arrays may share memory.
        self.views: list[Any] = []
        # It is kept here, since NumPy or the model may catch the exception.
        self.refusal: str | None = None


ACTIVE: ContextVar[Recorder] = ContextVar("recorder")


def is_recording() -> bool:
    """Otherwise a proxy is one that a model has kept, as in a cache, and acts as its value."""
    return ACTIVE.get(None) is not None


def refuse(reason: str) -> NoReturn:
    """Ends the recording. The reason continues "The model is not recorded, because"."""
    if recorder := ACTIVE.get(None):
        recorder.refusal = recorder.refusal or reason
    raise NotImplementedError(reason)


def views() -> list[Any]:
    """Those of the call that is under way."""
    recorder = ACTIVE.get(None)
    return recorder.views if recorder else []


def count_statement() -> None:
    """Notes a branch or an assignment."""
    if recorder := ACTIVE.get(None):
        recorder.statements += 1
        if recorder.statements > MOST_STATEMENTS:
            refuse(f"it branches or assigns on a parameter over {MOST_STATEMENTS} times")


def any_is_true(node: Node, shape: Shape) -> bool:
    """The answer at the point of the recording, which then holds only where that is the same."""
    if not is_recording():
        return bool(evaluate(node, shape).any())
    count_statement()
    recorder = ACTIVE.get()
    try:
        recorder.guards.append(Guard(node, shape, recorder.point))
    except NotImplementedError as error:
        refuse(str(error))
    return recorder.guards[-1].outcome

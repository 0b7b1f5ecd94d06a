"""The outcomes, set against the failures that are expected."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from pipe_table import pipe_table

from .journal import Outcome

Expected = Mapping[str, Sequence[str]]

_UNLISTED = "No listed reason"
_CAUSE_WIDTH = 200


def _matches(pattern: str, name: str) -> bool:
    # Not `fnmatch`, since the names of parametrised tests have brackets.
    return re.fullmatch(re.escape(pattern).replace(r"\*", ".*"), name) is not None


def _reason(outcome: Outcome, expected: Expected) -> str:
    for reason, patterns in expected.items():
        if any(_matches(pattern, outcome.name) for pattern in patterns):
            return reason
    return _UNLISTED


def _failures(outcomes: Sequence[Outcome], expected: Expected) -> dict[str, list[Outcome]]:
    groups: dict[str, list[Outcome]] = {reason: [] for reason in (*expected, _UNLISTED)}
    for outcome in outcomes:
        if outcome.state == "failed":
            groups[_reason(outcome, expected)].append(outcome)
    return {reason: group for reason, group in groups.items() if group}


def table(outcomes: Sequence[Outcome], expected: Expected) -> str:
    """The counts, and then the failures by reason."""
    counts = Counter[str](outcome.state for outcome in outcomes)
    labels = {"passed": "Pass", "failed": "Fail", "skipped": "Are skipped, or never call mspg"}
    totals = [[label, str(counts[state])] for state, label in labels.items() if state in counts]
    reasons = [[reason, str(len(group))] for reason, group in _failures(outcomes, expected).items()]
    head = pipe_table([[f"Of {len(outcomes)} tests", "Tests"], *totals])
    return f"{head}\n{pipe_table([['Why they fail', 'Tests'], *reasons])}"


def causes(outcomes: Sequence[Outcome], expected: Expected) -> str:
    """What each failure raised, under its reason."""
    return "".join(
        f"{reason}\n" + "".join(f"  {own.name}: {own.cause[:_CAUSE_WIDTH]}\n" for own in group)
        for reason, group in _failures(outcomes, expected).items()
    )


def surprises(outcomes: Sequence[Outcome], expected: Expected) -> list[str]:
    """Where the list of expected failures is wrong."""
    found = []
    for outcome in outcomes:
        is_listed = _reason(outcome, expected) != _UNLISTED
        if outcome.state == "failed" and not is_listed:
            found.append(f"{outcome.name} fails, with no listed reason")
        elif outcome.state != "failed" and is_listed:
            found.append(f"{outcome.name} is listed as a failure, but does not fail")
    for pattern in (pattern for patterns in expected.values() for pattern in patterns):
        if not any(_matches(pattern, outcome.name) for outcome in outcomes):
            found.append(f"{pattern} is listed as a failure, but there is no such test")
    return found

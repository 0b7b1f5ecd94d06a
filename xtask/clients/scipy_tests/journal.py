"""The outcomes so far, in a file, so that they outlive a process that hangs or crashes."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

State = Literal["running", "passed", "failed", "skipped"]


@dataclass(frozen=True)
class Outcome:
    """Of one test. One that never calls mspg counts as skipped."""

    name: str
    state: State
    cause: str = ""


def append(journal: Path, outcome: Outcome) -> None:
    """Replaces any earlier outcome of that test."""
    with journal.open("a", encoding="utf-8") as file:
        print(json.dumps(asdict(outcome)), file=file)


def read(journal: Path) -> list[Outcome]:
    """The last outcome of each test, in the order in which they began."""
    lines = journal.read_text(encoding="utf-8").splitlines()
    outcomes = (Outcome(**json.loads(line)) for line in lines)
    return list({outcome.name: outcome for outcome in outcomes}.values())

"""Markdown tables, for the commands that are written in Python."""

from collections.abc import Sequence


def pipe_table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the heading. The first column is set left, and the others right."""
    first, *widths = (max(3, *map(len, column)) for column in zip(*rows, strict=True))
    rule = ["-" * first, *("-" * (width - 1) + ":" for width in widths)]
    lines = (
        [row[0].ljust(first), *map(str.rjust, row[1:], widths)]
        for row in (rows[0], rule, *rows[1:])
    )
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)

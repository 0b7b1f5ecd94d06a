"""A result in words: as text, and as HTML for a notebook."""

import math
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from .._native import describe, ending
from .constraints import ACTIVE, CONFLICTING
from .outcome import Outcome
from .table import CONVERGED, INVALID_DATA

# A parameter that differs between datasets is summarised by these percentiles.
PERCENTILES = {"median": 50, "5%": 5, "95%": 95}


@dataclass
class _Report:
    # Each table has its cells, of which the first row may be a heading, and its text.
    tables: list[tuple[list[list[str]], str]]
    sentences: list[str]


def text(outcome: Outcome) -> str:
    """The tables, and then a sentence on each line."""
    report = _report(outcome)
    return "\n\n".join([*(table for _, table in report.tables), "\n".join(report.sentences)])


def html(outcome: Outcome) -> str:
    """The same for a notebook."""
    report, parts = _report(outcome), []
    for cells, _ in report.tables:
        rows = (
            f"<th>{escape(name)}</th>{_cells(rest, 'td' if name else 'th')}"
            for name, *rest in cells
        )
        parts.append(f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>")
    return "\n".join([*parts, f"<p>{'<br>'.join(map(escape, report.sentences))}</p>"])


def _cells(texts: list[str], tag: str) -> str:
    return "".join(f"<{tag}>{escape(own.strip())}</{tag}>" for own in texts)


def reasons(outcome: Outcome) -> Any:
    """Each dataset's label."""
    numbers = outcome.table["ending"].astype(int)
    return np.array([ending(own)[0] for own in range(numbers.max(initial=0) + 1)])[numbers]


def message(outcome: Outcome) -> str:
    """How one fit has ended, or how many of several have ended in each way."""
    endings = outcome.table["ending"].astype(int)
    if not outcome.is_one_fit:
        numbers, counts = np.unique(endings[endings != CONVERGED], return_counts=True)
        others = [
            f"{count:,} with {ending(own)[0]!r}" for own, count in zip(numbers, counts, strict=True)
        ]
        sentence = f"{endings.size - counts.sum():,} of {endings.size:,} fits have converged."
        return f"{sentence} The others have ended: {', '.join(others)}." if others else sentence
    if outcome.constraints and (names := outcome.constraints.names(CONFLICTING)):
        return f"{ending(endings.flat[0])[1]} In conflict: {', '.join(names)}."
    if endings.flat[0] != INVALID_DATA:
        return ending(endings.flat[0])[1]
    index = np.unravel_index(outcome.numbers, outcome.whole.shape)
    fault = (
        outcome.problem.data.fault(tuple(map(int, index)))
        or "the start of a parameter is outside the bounds, or is not finite"
    )
    return f"The dataset cannot be fitted: {fault}."


def _report(outcome: Outcome) -> _Report:
    problem, report = outcome.problem, _Report([], [])
    names = problem.parameters.names
    common = [own for own in names if not outcome.shape or outcome.is_shared(own)]
    if outcome.is_one_fit:
        _add_estimates(report, outcome, common)
    else:
        report.sentences.append(message(outcome))
    if varying := [own for own in names if own not in common]:
        _add_summary(report, outcome, varying)
    for name, (_, read) in problem.parameters.ties.items():
        report.sentences.append(f"{name} is tied to {' and '.join(read)}.")
    if not problem.predictor.keeps_times:
        for name, origin in problem.predictor.origins.items():
            since = "" if origin is None else f" since {np.datetime_as_string(origin, 'auto')}"
            report.sentences.append(f"The predictor {name} is in days{since}.")
    why = outcome.why_not_recorded
    report.sentences.append(
        f"The model was fitted by finite differences. It is not recorded, because {why}."
        if why
        else "The model was recorded, and has exact derivatives."
    )
    return report


def _add_estimates(report: _Report, outcome: Outcome, names: list[str]) -> None:
    """The parameters that have one value, and the quality of the fit."""
    problem, own = outcome.problem, outcome.representative()
    parameters, estimates = problem.parameters, own.estimates
    noise, freedom, cost = (own.table[name].item() for name in ("noise", "freedom", "cost"))
    places = [parameters.names.index(name) for name in names]
    rows = []
    for name, j in zip(names, places, strict=True):
        value = estimates.values[j]
        sides = (value, value) if parameters.is_fixed(name) else parameters.sides(name)
        sides = (math.nan, math.nan) if name in parameters.ties else sides
        rows.append((name, value, estimates.errors[j], sides))
    covariance = quality = None
    if has_errors := not math.isnan(noise):
        free = [i for i, row in enumerate(rows) if row[2] > 0 and row[0] not in parameters.ties]
        block = estimates.covariance[np.ix_(places, places)][np.ix_(free, free)]
        covariance = (free, block.ravel().tolist())
        if not problem.data.are_counts:
            quality = (
                noise,
                not problem.is_noise_known,
                int(freedom),
                cost / freedom if freedom else None,
            )
    active = outcome.constraints.names(ACTIVE) if outcome.constraints else []
    has_sigma = problem.data.sigma is not None
    cells, table, sentences = describe(rows, covariance, quality, active, has_sigma)
    if names:
        report.tables.append(
            ([[name, *rest] for name, rest in zip(names, cells, strict=True)], table)
        )
    if problem.is_global:
        report.sentences.append(f"This is a global fit of {outcome.whole.table.size:,} datasets.")
    if has_errors and problem.data.are_counts:
        report.sentences.append(
            f"The Poisson deviance is {cost:.6g}, with {freedom:.0f} degrees of freedom."
        )
    if own.table["ending"] != CONVERGED:
        sentences.append(f"Warning: the fit has failed. {message(outcome)}")
    elif not has_errors:
        sentences.append(
            "Warning: there are no errors, since the noise cannot be estimated. No reading is left "
            "over, or the loss takes too many for outliers. Give `sigma` with "
            "`absolute_sigma=True`, or a larger `f_scale`."
        )
    report.sentences += sentences


def _add_summary(report: _Report, outcome: Outcome, names: list[str]) -> None:
    """The parameters that differ between datasets, over those that have converged."""
    parameters, estimates = outcome.problem.parameters, outcome.estimates
    is_converged = outcome.table["ending"] == CONVERGED
    if not is_converged.any():
        return
    cells = [["", *PERCENTILES, "median error"]]
    for name in names:
        j = parameters.names.index(name)
        values, errors = estimates.values[is_converged, j], estimates.errors[is_converged, j]
        known = errors[~np.isnan(errors)]
        numbers = [*np.percentile(values[~np.isnan(values)], list(PERCENTILES.values()))]
        if parameters.is_fixed(name):
            error = "fixed"
        else:
            error = f"{np.median(known):.2g}" if known.size else "none"
        cells.append([name, *(f"{own:.4g}" for own in numbers), error])
        if lacking := errors.size - known.size:
            report.sentences.append(
                f"Warning: {name} has no error in {lacking:,} of the datasets, where it is on a "
                "bound or undetermined, or there are no more readings than parameters."
            )
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    lines = ("  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in cells)
    report.tables.append((cells, "\n".join(lines)))

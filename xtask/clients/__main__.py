"""Runs the fits and writes the tables. `xtask/src/clients.rs` explains the options."""

import argparse
import sys
from importlib.metadata import version
from pathlib import Path

from . import report
from .fits import FITS
from .meter import measure

_QUICK_ONE_IN = 3
# A part of the fits says less of the mean.
_MOST_RATIO, _MOST_RATIO_IF_QUICK = 1.0, 1.2


def main() -> None:
    """Shows progress on standard error, and the tables on standard output."""
    parser = argparse.ArgumentParser()
    parser.add_argument("results", type=Path)
    parser.add_argument("--quick", action="store_true")
    given = parser.parse_args()

    fits = []
    for client, of_client in FITS.items():
        for name, fit in list(of_client.items())[:: _QUICK_ONE_IN if given.quick else 1]:
            print(f"{client}: {name}", file=sys.stderr)
            theirs, ours = measure(fit, patched=False), measure(fit, patched=True)
            own_test = None if given.quick else measure(fit, patched=True, own_test=True)
            fits.append(report.Comparison(f"{client}: {name}", theirs, ours, own_test))
    versions = ", ".join(f"{name} {version(name)}" for name in ("scipy", *FITS))
    text = f"{report.summary(fits)}\n{report.details(fits)}\nVersions: {versions}.\n"
    given.results.write_text(text, encoding="utf-8")
    print(text)
    most_ratio = _MOST_RATIO_IF_QUICK if given.quick else _MOST_RATIO
    sys.exit("\n".join(report.shortfalls(fits, most_ratio=most_ratio)) or 0)


main()

"""Runs one part and writes its tables. `xtask/src/clients.rs` explains the options."""

import argparse
import sys
from pathlib import Path

from . import curve_fit, fit, libraries, scipy_tests


def main() -> None:
    """Shows progress on standard error, and the tables on standard output."""
    parts = {
        "libraries": lambda: libraries.run(quick=given.quick),
        "scipy-tests": lambda: scipy_tests.run(log=given.results.with_suffix(".log")),
        "curve-fit": curve_fit.run,
        "fit": fit.run,
    }
    parser = argparse.ArgumentParser()
    parser.add_argument("part", choices=parts)
    parser.add_argument("results", type=Path)
    parser.add_argument("--quick", action="store_true")
    given: argparse.Namespace = parser.parse_args()

    text, shortfalls = parts[given.part]()
    given.results.write_text(text, encoding="utf-8")
    print(text)
    sys.exit("\n".join(shortfalls) or 0)


main()

"""Real fits of the libraries that call L-BFGS-B, with it and with mspg in its place."""

import sys
from importlib.metadata import version

from . import report
from .meter import measure

_QUICK_ONE_IN = 3
# A part of the fits says less of the mean.
_MOST_RATIO, _MOST_RATIO_IF_QUICK = 1.0, 1.2


def run(*, quick: bool) -> tuple[str, list[str]]:
    """Prints a row for each fit. Returns the summary, and what falls short."""
    # The other parts need none of these libraries.
    from .fits import FITS

    fits = []
    for client, of_client in FITS.items():
        for name, fit in list(of_client.items())[:: _QUICK_ONE_IN if quick else 1]:
            print(f"{client}: {name}", file=sys.stderr)
            theirs, ours = measure(fit, patched=False), measure(fit, patched=True)
            own_test = None if quick else measure(fit, patched=True, own_test=True)
            fits.append(report.Comparison(f"{client}: {name}", theirs, ours, own_test))
    versions = ", ".join(f"{name} {version(name)}" for name in ("scipy", *FITS))
    print(report.details(fits))
    text = f"{report.summary(fits)}\nVersions: {versions}.\n"
    return text, report.shortfalls(fits, most_ratio=_MOST_RATIO_IF_QUICK if quick else _MOST_RATIO)

"""Ordinary models, written as users write them, with generated data and a rough start."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.optimize
from scipy.special import erf, voigt_profile

import mspg

SOLVERS: dict[str, Callable[..., Any]] = {"SciPy": scipy.optimize.curve_fit, "mspg": mspg.curve_fit}
# Data are made in blocks, so that making them sets no peak of memory.
_BLOCK = 10_000


@dataclass(frozen=True)
class Case:
    """A model, with the parameters that make its data."""

    model: Callable[..., Any]
    span: tuple[float, float]
    rows: int
    truth: Sequence[float]
    start: Sequence[float]
    noise: float
    # The noise is then a share of each value, and is given as `sigma`.
    has_sigma: bool = False
    bounds: Any = None

    def arguments(self) -> dict[str, Any]:
        """Those of `curve_fit`, but for the model."""
        x, y = np.linspace(*self.span, self.rows), np.empty(self.rows)
        random = np.random.default_rng(0)
        for block in (slice(i, i + _BLOCK) for i in range(0, self.rows, _BLOCK)):
            clean = self.model(x[block], *self.truth)
            y[block] = random.normal(clean, self.noise * (np.abs(clean) if self.has_sigma else 1))
        arguments = {"xdata": x, "ydata": y, "p0": self.start}
        if self.has_sigma:
            arguments["sigma"] = self.noise * np.abs(y)
        if self.bounds:
            arguments["bounds"] = self.bounds
        return arguments


def _decay(t: Any, a: float, k: float, c: float) -> Any:
    return a * np.exp(-k * t) + c


def _gaussian(x: Any, a: float, mu: float, sigma: float, c: float = 0) -> Any:
    return a * np.exp(-((x - mu) ** 2) / (2 * sigma**2)) + c


def _two_gaussians(x: Any, *p: float) -> Any:
    return _gaussian(x, *p[:3]) + _gaussian(x, *p[3:6]) + p[6] + p[7] * x


# fmt: off
SMALL = {
    "line": Case(
        lambda x, a, b: a * x + b,
        (0, 10), 10, [2.5, -1], [1, 1], 0.3),
    "cubic": Case(
        lambda x, a, b, c, d: a * x**3 + b * x**2 + c * x + d,
        (-3, 3), 50, [0.5, -1, 2, 3], [1, 1, 1, 1], 0.5),
    "decay": Case(
        _decay,
        (0, 4), 50, [2.5, 1.3, 0.5], [1, 1, 1], 0.1),
    "decay, bounds": Case(
        _decay,
        (0, 4), 50, [2.5, 1.3, 0.5], [1, 0.5, 0.2], 0.1, bounds=(0, [5, 3, 1])),
    "two decays, sigma": Case(
        lambda t, a, tau1, b, tau2: a * np.exp(-t / tau1) + b * np.exp(-t / tau2),
        (0, 20), 200, [800, 0.8, 200, 5], [500, 1, 100, 10], 0.03, has_sigma=True),
    "stretched decay, bounds": Case(
        lambda t, a, tau, beta: a * np.exp(-((t / tau) ** beta)),
        (0.01, 10), 100, [1, 2, 0.7], [0.8, 1, 0.9], 0.01, bounds=(0, [np.inf, np.inf, 1])),
    "power law, sigma": Case(
        lambda x, a, b: a * x**b,
        (1, 100), 30, [3, -1.5], [1, -1], 0.05, has_sigma=True),
    "Arrhenius, sigma": Case(
        lambda t, a, energy: a * np.exp(-energy / (8.314 * t)),
        (290, 370), 12, [1e7, 5e4], [5e6, 4.5e4], 0.03, has_sigma=True),
    "Michaelis-Menten": Case(
        lambda s, vmax, km: vmax * s / (km + s),
        (0.1, 10), 12, [200, 1.5], [100, 1], 4),
    "Hill, bounds": Case(
        lambda x, bottom, top, ec50, n: bottom + (top - bottom) / (1 + (ec50 / x) ** n),
        (0.1, 20), 24, [5, 95, 3, 1.8], [1, 100, 5, 1], 2, bounds=(0, np.inf)),
    "logistic": Case(
        lambda t, size, k, t0: size / (1 + np.exp(-k * (t - t0))),
        (0, 60), 60, [5000, 0.2, 30], [4000, 0.1, 25], 50),
    "Gompertz": Case(
        lambda t, a, b, c: a * np.exp(-b * np.exp(-c * t)),
        (0, 30), 30, [100, 5, 0.25], [80, 3, 0.2], 1.5),
    "error function": Case(
        lambda x, a, x0, w, c: a * erf((x - x0) / w) + c,
        (-5, 5), 80, [2, 0.4, 1.2, 3], [1, 0.1, 1, 2], 0.05),
    "Gaussian": Case(
        _gaussian,
        (-10, 10), 100, [5, 1.2, 1.8, 0.5], [4, 0.5, 1, 0], 0.15),
    "Lorentzian": Case(
        lambda x, a, x0, gamma, c: a * gamma**2 / ((x - x0) ** 2 + gamma**2) + c,
        (1500, 1700), 400, [900, 1582, 8, 100], [800, 1580, 10, 80], 15),
    "Voigt, bounds": Case(
        lambda x, area, x0, sigma, gamma: area * voigt_profile(x - x0, sigma, gamma),
        (0, 20), 300, [10, 9.5, 0.8, 0.5], [8, 10, 1, 1], 0.05, bounds=(0, np.inf)),
    "two Gaussians on a slope": Case(
        _two_gaussians,
        (0, 100), 1000, [10, 40, 4, 6, 55, 6, 2, 0.02], [8, 38, 5, 5, 58, 5, 1, 0], 0.3),
    "sine": Case(
        lambda t, a, omega, phase, c: a * np.sin(omega * t + phase) + c,
        (0, 10), 200, [3, 2, 0.6, 1], [2, 2.05, 0.3, 0], 0.3),
    "damped cosine": Case(
        lambda t, a, tau, f, phase, c: a * np.exp(-t / tau) * np.cos(2 * np.pi * f * t + phase) + c,
        (0, 5e-6), 500, [0.5, 2e-6, 1.5e6, 0.3, 0.5], [0.4, 1e-6, 1.45e6, 0, 0.4], 0.02),
    "harmonics on a trend": Case(
        lambda t, a, b, c, d, e, f: a + b * t + c * np.sin(t + d) + e * np.sin(2 * t + f),
        (0, 60), 700, [315, 0.2, 3, 0.5, 0.8, 1.5], [300, 1, 1, 1, 1, 1], 0.3),
}
# fmt: on

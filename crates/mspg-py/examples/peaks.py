"""A spectrum of overlapping peaks: a doublet of Voigt profiles beside a satellite, on a slope.

Usage: python peaks.py [folder for the picture]
"""

import sys
from pathlib import Path

import numpy as np
from scipy.special import voigt_profile

import mspg


def spectrum(energy, area, centre, split, partner, sigma, gamma, satellite, position, level, slope):
    doublet = area * voigt_profile(energy - centre, sigma, gamma)
    doublet += partner * voigt_profile(energy - centre - split, sigma, gamma)
    broad = satellite * np.exp(-0.5 * ((energy - position) / 1.1) ** 2)
    return doublet + broad + level + slope * (energy - 100)


energy = np.linspace(96, 107, 220)
truth = spectrum(energy, 3000, 99.4, 0.9, 1500, 0.25, 0.15, 350, 102.5, 200, 8)
counts = np.random.default_rng(0).poisson(truth)

start = {"area": 2000, "centre": 99.3, "split": 0.8, "sigma": 0.3, "gamma": 0.1}
start |= {"satellite": 200, "position": 103, "level": 150, "slope": 0}
result = mspg.fit(
    spectrum,
    energy,
    counts,
    start,
    loss="poisson",
    bounds={"sigma": (0, None), "gamma": (0, None)},
    # The two lines of the doublet have areas in the ratio 2 to 1.
    tied={"partner": lambda area: area / 2},
)
print(result)

# Olivero and Longbothum's approximation of a Voigt profile's full width.
width = result.derived(
    lambda sigma, gamma: 1.0692 * gamma + np.sqrt(0.8664 * gamma**2 + 5.545 * sigma**2)
)
low, high = result.profile("gamma")
print(f"\nThe lines are {width.value:.3f} ± {width.error:.3f} wide.")
print(f"The profile interval of gamma is {low:.3f} to {high:.3f}.")
assert result.success
assert result.recorded
assert low < 0.15 < high

figure = result.plot()
figure.axes[0].set(ylabel="counts")
figure.axes[1].set(xlabel="energy (eV)")
figure.savefig(Path(*sys.argv[1:], "peaks.png"), dpi=90)

"""A global fit: binding curves at five concentrations, which share two rates and a capacity.

Usage: python global_fit.py [folder for the picture]
"""

import sys
from pathlib import Path

import numpy as np

import mspg

# The analyte flows until this time, and is then washed off.
END = 120


def response(t, on_rate, off_rate, capacity, concentration, offset):
    rate = on_rate * concentration + off_rate
    bound = capacity * on_rate * concentration / rate * (1 - np.exp(-rate * np.minimum(t, END)))
    return bound * np.exp(-off_rate * np.maximum(t - END, 0)) + offset


random = np.random.default_rng(0)
t, concentrations = np.linspace(0, 360, 91), np.array([10, 30, 100, 300, 1000]) * 1e-9
clean = response(t, 2e5, 6e-3, 80, concentrations[:, None], random.normal(0, 1, (5, 1)))
readings = random.normal(clean, 1.2)

result = mspg.fit(
    response,
    t,
    readings,
    {"on_rate": 1e5, "off_rate": 1e-2, "capacity": 50, "offset": 0},
    shared=["on_rate", "off_rate", "capacity"],
    # Each curve has its own concentration, which is known, and its own offset, which is fitted.
    fixed={"concentration": concentrations},
)
print(result)

affinity = result.derived(lambda on_rate, off_rate: 1e9 * off_rate / on_rate)
print(f"\nThe dissociation constant is {affinity.value:.2f} ± {affinity.error:.2f} nM.")
assert result.success
assert result.recorded
assert affinity.lower < 30 < affinity.upper

figure = result.plot()
figure.axes[0].set(ylabel="response")
figure.axes[1].set(xlabel="time (s)")
figure.savefig(Path(*sys.argv[1:], "global-fit.png"), dpi=90)

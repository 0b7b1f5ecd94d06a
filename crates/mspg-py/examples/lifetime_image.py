"""A fluorescence lifetime image: a fit to the photon counts of each of its 16,384 pixels.

Usage: python lifetime_image.py [folder for the picture]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import mspg


def decay(t, height, lifetime, background):
    return height * np.exp(-t / lifetime) + background


# A cell with a brighter, shorter-lived nucleus, on a dark slide.
row, column = np.mgrid[-1:1:128j, -1:1:128j]
is_cell = (column / 0.9) ** 2 + (row / 0.7) ** 2 < 1
is_nucleus = np.hypot(column - 0.2, row + 0.1) < 0.3
lifetime = np.where(is_nucleus, 1.5, 2.8 + 0.6 * column)
height = np.where(is_nucleus, 300, 150) * is_cell
t = np.linspace(0, 20, 64)
counts = np.random.default_rng(0).poisson(decay(t, height[..., None], lifetime[..., None], 1.0))

# The dark pixels have no lifetime, so they are masked. Each of the others has its own start.
is_dark = np.broadcast_to(counts.sum(axis=-1, keepdims=True) < 200, counts.shape)
start = {"height": counts[..., 0] + 1, "lifetime": 2, "background": 1}
result = mspg.fit(
    decay, t, np.ma.array(counts, mask=is_dark), start, loss="poisson", bounds=(0, np.inf)
)
print(result)
print(f"\nOne pixel:\n{result[64, 76]}")

deviations = ((result.values["lifetime"] - lifetime) / result.errors["lifetime"])[is_cell]
assert (result.success == is_cell).all()
assert abs(np.std(deviations) - 1) < 0.05

figure, axes = plt.subplots(1, 3, figsize=(10, 2.9), layout="constrained")
images = {
    "photons": counts.sum(axis=-1),
    "lifetime (ns)": result.values["lifetime"],
    "its standard error (ns)": result.errors["lifetime"],
}
for own, (title, image) in zip(axes, images.items(), strict=True):
    figure.colorbar(own.imshow(image), ax=own)
    own.set(title=title, xticks=[], yticks=[])
figure.savefig(Path(*sys.argv[1:], "lifetime-image.png"), dpi=80)

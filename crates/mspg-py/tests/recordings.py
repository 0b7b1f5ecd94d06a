"""What the tests of `fit` share: a model, its data, and a way to see a recording."""

import numpy as np

from mspg._native import linearise
from mspg._record import Model

T = np.linspace(0, 4, 50)
TRUTH = {"height": 3.0, "rate": 1.2, "base": 0.5}
START = [2, 0.5, 0]


def decay(t, height, rate, base):
    return height * np.exp(-rate * t) + base


def unrecorded_decay(t, height, rate, base):
    return decay(t, height, float(rate), base)


def noisy(clean, noise=0.05, batch=(), seed=0):
    return clean + noise * np.random.default_rng(seed).standard_normal((*batch, *np.shape(clean)))


def decays(*batch, seed=0):
    return noisy(decay(T, **TRUTH), batch=batch, seed=seed)


def recorded(function, x, point):
    """The values and the Jacobian of a recording, whose columns are along the first axis."""
    point = np.array(point, float)
    with np.errstate(all="ignore"):
        model = Model(function, (x,), None, point)
        found = np.empty((1 + len(point), *model.shape), complex if model.is_complex else float)
        sides = ([-np.inf] * len(point), [np.inf] * len(point))
        if not linearise(model, point, sides, found.ravel().view(float)):
            model.record(point.tolist())
            raise AssertionError("the recording differs from a real call")
    return found[0], found[1:]


def differenced(function, x, point, step=1e-4):
    """The Jacobian by central differences of the fourth order."""
    columns = []
    for move in step * np.eye(len(point)):
        with np.errstate(all="ignore"):
            f = [np.asarray(function(x, *(point + k * move))) for k in (-2, -1, 1, 2)]
        columns.append((f[0] - 8 * f[1] + 8 * f[2] - f[3]) / (12 * step))
    return np.array(columns)

"""Problems with known answers."""

import numpy as np
from scipy.optimize import rosen, rosen_der

# Rosenbrock's function, with a bound that is active at the minimum.
ROSENBROCK = {"fun": rosen, "x0": [-1.2, 1.0], "jac": rosen_der, "bounds": [(-2, 0.5), (-2, 2)]}
ANSWER = [0.5, 0.25]

CENTRE = np.array([-1.0, 0.5, 2.0])


def bowl(x):
    return np.sum((x - CENTRE) ** 2)


def bowl_gradient(x):
    return 2 * (x - CENTRE)


def rosenbrock(**changes):
    return {**ROSENBROCK, **changes}


class Recorded:
    """A function that keeps the arrays it is given, without copying them."""

    def __init__(self, function):
        self.function = function
        self.points = []

    def __call__(self, x):
        self.points.append(x)
        return self.function(x)

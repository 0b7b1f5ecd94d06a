"""The Python side of `cargo xtask disguises --fits`, which draws the cases and judges the answers.

A line of input is a case, as `xtask/src/disguises/fits/python.rs` writes it. A line of output has
the status, the calls of the model, the point and the standard errors, between semicolons.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mspg

Array = NDArray[np.float64]
# Each operation's value, and its partial derivatives.
UNARY: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "Exp": (np.exp, np.exp),
    "Sin": (np.sin, np.cos),
    "Tanh": (np.tanh, lambda a: np.cosh(a) ** -2),
    "Square": (np.square, lambda a: 2 * a),
}
BINARY: dict[str, tuple[Callable[[Any, Any], Any], Callable[[Any, Any], Any]]] = {
    "+": (np.add, lambda a, b: (1, 1)),
    "-": (np.subtract, lambda a, b: (1, -1)),
    "*": (np.multiply, lambda a, b: (b, a)),
    "/": (np.divide, lambda a, b: (1 / b, -a / b / b)),
}


class HangError(Exception):
    """The model has been called more often than the guard allows."""


class Formula:
    """An expression, read from prefix notation."""

    def __init__(self, words: Iterator[str]) -> None:
        self.name = next(words)
        count = (self.name in UNARY) + 2 * (self.name in BINARY)
        self.operands = [Formula(words) for _ in range(count)]
        self.number = 0.0 if count else float(next(words))

    def value(self, p: Array, data: Array) -> Any:
        if self.operands:
            function: Any = (UNARY.get(self.name) or BINARY[self.name])[0]
            return function(*(operand.value(p, data) for operand in self.operands))
        i = int(self.number)
        if self.name == "Dot":
            return data[:, i:] @ p[i:]
        if self.name == "Column":
            return data[:, i]
        return p[i] if self.name == "Parameter" else self.number

    def pull_back(self, p: Array, data: Array, adjoint: Array, jacobian: Array) -> None:
        """Add `adjoint` times each row's gradient to `jacobian`, by reverse mode."""
        i, values = int(self.number), [operand.value(p, data) for operand in self.operands]
        if self.name == "Parameter":
            jacobian[:, i] += adjoint
        elif self.name == "Dot":
            jacobian[:, i : len(p)] += adjoint[:, np.newaxis] * data[:, i:]
        elif values:
            is_unary = self.name in UNARY
            partials = [UNARY[self.name][1](*values)] if is_unary else BINARY[self.name][1](*values)
            for operand, partial in zip(self.operands, partials, strict=True):
                operand.pull_back(p, data, adjoint * partial, jacobian)


class Case:
    """A model with its data, and a count of its calls."""

    def __init__(self, line: str) -> None:
        self.fields = dict(field.split("=") for field in line.strip().split(";"))
        # The residual is the model less the first column.
        self.model = Formula(iter(self.fields["formula"].split())).operands[0]
        self.data = self.floats("data").reshape(int(self.fields["rows"]), -1)
        self.origins, self.units = self.floats("origins"), self.floats("units")
        self.join, _, partner = self.fields["spare"].partition(" ")
        self.partner = int(partner or 0)
        self.calls = 0

    def floats(self, name: str) -> Array:
        return np.array(self.fields[name].split(), dtype=float)

    def parameters(self, x: Array) -> Array:
        joined = x[: len(self.units)].copy()
        if self.join:
            joined[self.partner] = BINARY[self.join][0](x[self.partner], x[-1])
        return (joined - self.origins) / self.units

    def values(self, x: Array) -> Any:
        self.calls += 1
        if self.calls > int(self.fields["guard"]):
            raise HangError
        return self.model.value(self.parameters(x), self.data)

    def jacobian(self, x: Array) -> Array:
        jacobian = np.zeros((len(self.data), len(x)))
        self.model.pull_back(self.parameters(x), self.data, np.ones(len(self.data)), jacobian)
        jacobian[:, : len(self.units)] /= self.units
        if self.join:
            own, spare = BINARY[self.join][1](x[self.partner], x[-1])
            jacobian[:, -1] = spare * jacobian[:, self.partner]
            jacobian[:, self.partner] *= own
        return jacobian


def fit(case: Case) -> tuple[str, Any, Any]:
    """The status, the point and the standard errors."""
    start, weights, y = case.floats("start"), case.floats("weights"), case.data[:, 0]
    sigma = 1 / np.sqrt(weights) if weights.size else None
    has_jacobian = case.fields["jac"] == "true"
    options: dict[str, Any] = {"bounds": (case.floats("lower"), case.floats("upper"))}
    if case.fields["loss"] != "linear":
        options |= {"loss": case.fields["loss"], "f_scale": float(case.fields["f_scale"])}

    failure = None
    if case.fields["curve_fit"] == "true":
        try:
            x, covariance = mspg.curve_fit(
                lambda _, *x: case.values(np.array(x)),
                case.data[:, 1],
                y,
                start,
                sigma,
                absolute_sigma=case.fields["absolute_sigma"] == "true",
                jac=(lambda _, *x: case.jacobian(np.array(x))) if has_jacobian else None,
                **options,
            )
            return "converged", x, np.sqrt(np.diag(covariance))
        except RuntimeError:
            # The error has no point, so the same fit by `least_squares` gives it.
            failure, case.calls = "RuntimeError", 0

    factors = np.ones(len(y)) if sigma is None else 1 / sigma
    if has_jacobian:
        options["jac"] = lambda x: factors[:, np.newaxis] * case.jacobian(x)
    result = mspg.least_squares(lambda x: factors * (case.values(x) - y), start, **options)
    return (failure or "converged") if result.success else result.reason, result.x, []


def main() -> None:
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        case = Case(line)
        try:
            status, x, errors = fit(case)
        except Exception as error:
            status = "hang" if isinstance(error, HangError) else type(error).__name__
            x, errors = case.floats("start"), []
        lists = (" ".join(repr(float(entry)) for entry in numbers) for numbers in (x, errors))
        print(status, case.calls, *lists, sep=";", flush=True)


if __name__ == "__main__":
    main()

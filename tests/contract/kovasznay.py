"""Kovasznay's flow behind a grid (Proc. Cambridge Philos. Soc. 44, 1948), as a second `Case`.

The stream function y - amplitude exp(rate x) sin(2 pi y) / (2 pi) solves the Navier-Stokes equations exactly.
"""

from dataclasses import dataclass, replace

import numpy as np

from runner.fem.parametrization import Conditions, Measure
from runner.files.keys import content_key
from runner.parameters import Axis, ParameterSpace
from tests.contract.patch import PROBE, Patch, wave


def decay_rate(reynolds):
    return reynolds / 2 - np.sqrt(reynolds**2 / 4 + 4 * np.pi**2)


def exact_outputs(points):
    amplitude, length, reynolds = points.T
    rate, (s, y) = decay_rate(reynolds), PROBE
    size, drop = amplitude * np.exp(rate * length * s), amplitude**2 * (np.exp(2 * rate * length) - 1) / 2
    return np.stack([amplitude * rate, drop, 1 - size * np.cos(2 * np.pi * y), rate * size * wave(y)], axis=-1)


def exact_pressure(point, s):
    """In the solver's units, and 0 at the right end."""
    amplitude, length, reynolds = point
    decay = 2 * decay_rate(reynolds) * length
    return reynolds * amplitude**2 * (np.exp(decay) - np.exp(decay * s)) / 2


@dataclass(frozen=True)
class Wake:
    """The `Parametrization` without an outlet. `strain` is -du/dx at the origin; `u` and `v` are those at the probe."""

    name, outputs = "Kovasznay", ("strain", "pressure_drop", "u", "v")
    measures = (*(Measure(name, (name,), (name,)) for name in outputs[:3]), Measure("v", ("v",), (), floor=1.0))

    def conditions(self, points):
        amplitude, length, reynolds = points.T
        rate = decay_rate(reynolds)
        right = self._on_the_right(amplitude * np.exp(rate * length), rate, length)
        data = np.stack([np.ones_like(rate), amplitude, rate * length * amplitude, *right], axis=-1)
        return Conditions(reynolds, data, np.stack([length, 1 / length], axis=-1))

    def _on_the_right(self, size, rate, length):
        return size, rate * length * size

    def output_values(self, points, functionals):
        _, length, reynolds = points.T
        factors = 4 + 0 * length, 2 / reynolds, 1 + 0 * length, 1 / length
        return functionals * np.stack(factors[: len(self.outputs)], axis=-1)


class OpenWake(Wake):
    """With an outlet and no probe, and `Differentiable` by complex steps."""

    outputs, measures = Wake.outputs[:2], Wake.measures[:2]

    def _on_the_right(self, size, rate, length):
        return rate * size, rate**2 * size / length

    def condition_slopes(self, point):
        return Conditions(*(part.imag * 1e30 for part in self.conditions(point + 1e-30j * np.eye(3))))

    def output_slopes(self, points, functionals, slopes):
        steps = zip(1e-30j * np.eye(3), 1e-30j * slopes.swapaxes(0, 1))
        return np.stack([self.output_values(points + a, functionals + b).imag * 1e30 for a, b in steps], axis=1)


@dataclass(frozen=True)
class Kovasznay:
    outlet: bool
    shape: tuple[int, int] = 6, 4

    # Three axes, of which the Reynolds number is the last.
    space = ParameterSpace((Axis("amplitude", 0.4, 0.9), Axis("length", 0.5, 1.0), Axis("reynolds", 8, 30, "log")))
    title, needs = "Kovasznay's flow", np.ones(3)
    outputs_key, tolerance = None, 1e-10

    @property
    def key(self):
        return content_key(self)

    @property
    def parametrization(self):
        return OpenWake() if self.outlet else Wake()

    @property
    def cells(self):
        return self.shape[0] * self.shape[1]

    def discretize(self):
        return Patch(self.shape, self.outlet)

    def positions(self, points):
        return self.space.unit(points) / 4

    def admissible(self, points):
        return np.ones(len(points), bool)

    def describe(self, point):
        return ", ".join(f"{name}={value:g}" for name, value in zip(self.space.names, point))

    def refined(self, factor):
        return replace(self, shape=tuple(round(factor * count) for count in self.shape))

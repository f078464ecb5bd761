"""The functionals across a range, each as the residual on a field, a linear part and a constant.

All three depend on the geometry and on the boundary data alone, so they are sampled without any solve, and fitted.
"""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from runner.fem.moving.probes import PressureProbe, Reach, VelocityProbe
from runner.fem.moving.readout import LinearPart, MovingReadout, Part, WallPart
from runner.fem.reducible import GivenTests
from runner.fem.triangles.problem import MaxShear, MeanShear, Reattachment, VelocityAt
from runner.fem.triangles.quantities import Measurement
from runner.linalg.polynomials import Polynomial, fit_polynomial
from runner.runtime.arrays import Array
from runner.runtime.progress import stage

if TYPE_CHECKING:
    from runner.fem.moving.discretization import MovingDiscretization

TOLERANCE = 1e-6  # of a functional, whose size is about 1: below any model's error
WALL_KINDS = {MaxShear: "peak", MeanShear: "mean", Reattachment: "reattachment"}


class _Span:
    """An orthonormal basis of the vectors that were added, and their coefficients in it."""

    def __init__(self) -> None:
        self.basis: list[Array] = []
        self._rows: list[list[float]] = []

    def add(self, vector: Array) -> None:
        left, row = vector.copy(), list[float]()
        for direction in self.basis:
            row.append(float(direction @ left))
            left -= row[-1] * direction
        if (size := float(np.linalg.norm(left))) > TOLERANCE * np.linalg.norm(vector):
            self.basis.append(left / size)
            row.append(size)
        self._rows.append(row)

    def coefficients(self) -> Array:
        return np.array([np.pad(row, (0, len(self.basis) - len(row))) for row in self._rows])


class SampledFunctionals:
    def __init__(self, setup: "MovingDiscretization") -> None:
        self._setup, self._quantities = setup, setup.quantities.quantities
        self._sizes = dict(zip(self._quantities, setup.quantities.sizes))
        self._variables = np.ascontiguousarray(setup.samples.geometry[:, setup.family.drag + 1 :])
        self._tests: dict[str, _Span] = {name: _Span() for name in self._quantities}
        self._linear: dict[str, list[sparse.csr_array]] = defaultdict(list)
        self._constants: dict[str, list[float]] = defaultdict(list)
        self._visited: dict[str, set[int]] = defaultdict(set)
        with stage("Outputs across the range", len(self._variables)) as advance:
            for index in range(len(self._variables)):
                self._add(setup.equations(setup.samples.row(index)).measure(np.zeros(setup.size)))
                advance()

    def _add(self, measurement: Measurement) -> None:
        flow = measurement.flow
        for name, quantity in measurement.quantities.items():
            test = np.zeros(flow.velocity.size)
            if name in self._setup.quantities.sliding:
                self._visited[name].add(measurement.placement.cells[name])
                linear, constant = flow.gauge, flow.forms.conditions.ambient
            elif type(quantity) in WALL_KINDS:
                linear, constant = np.zeros(1), 0.0
            else:
                value, linear, field = measurement.functional(name)
                test, constant = field.ravel(), value - (linear * flow.velocity).sum() - (field * flow.residual).sum()
            self._tests[name].add(test / self._sizes[name])
            self._linear[name].append(sparse.csr_array(linear.reshape(1, -1) / self._sizes[name]))
            self._constants[name].append(constant / self._sizes[name])

    def _fit(self, values: Array, weights: Array | float = 1.0) -> Polynomial:
        """An error in each column counts by its weight."""
        factors = self._variables.shape[1] - self._setup.family.axes
        fit, _ = fit_polynomial(self._variables, values * weights, tolerance=TOLERANCE, factors=factors)
        return Polynomial(fit.powers, fit.coefficients / weights)

    def given_tests(self) -> GivenTests:
        setup, spans = self._setup, list(self._tests.values())
        fields = np.column_stack([np.zeros(len(setup.lifts)), *(field for span in spans for field in span.basis)])
        owners = np.repeat(np.arange(len(spans)), [len(span.basis) for span in spans])
        sizes = np.array([abs(span.coefficients()).max(initial=0) for span in spans])[owners]
        fit = self._fit(np.hstack([span.coefficients() for span in spans]), 1 / sizes)
        weights = np.zeros((len(fit.powers), len(spans), fields.shape[1]))
        weights[:, owners, 1 + np.arange(len(owners))] = fit.coefficients
        extensions, powers = setup.smoothing(fields), np.pad(fit.powers, ((0, 0), (setup.family.drag + 1, 0)))
        return GivenTests(fields + setup.embedding @ extensions, extensions, powers, weights)

    def readout(self, velocities: Array, pressures: Array) -> MovingReadout:
        parts = {name: self._part(name, velocities, pressures) for name in self._quantities}
        return MovingReadout(self._setup.family.drag + 1, parts)

    def _part(self, name: str, velocities: Array, pressures: Array) -> Part:
        setup, quantity = self._setup, self._quantities[name]
        if isinstance(quantity, MaxShear | MeanShear | Reattachment):
            return self._wall(name, quantity, velocities)
        if name in setup.quantities.sliding and isinstance(quantity, VelocityAt):
            return VelocityProbe(*self._reach(name, velocities))
        linear, constant = sparse.vstack(self._linear[name]), self._fit(np.array(self._constants[name])[:, None])
        if setup.quantities.is_sliding_pressure(name):
            level = linear @ pressures
            return PressureProbe(*self._reach(name, pressures), self._fit(level, 1 / (abs(level).max() or 1)), constant)
        data = setup.samples.data
        norm = np.sqrt(np.vecdot(data @ setup.lift_gram, data).mean())
        modes = np.arange(velocities.shape[1] - data.shape[1])
        typical = np.append(np.sqrt((data**2).mean(axis=0)), norm / (2 + modes))  # a mode's falls faster than that
        return LinearPart(self._fit(linear @ velocities, typical), constant)

    def _reach(self, name: str, fields: Array) -> tuple[Reach, Array]:
        """The cells that a probe was seen in and those round them, and the fields (dofs, count) there."""
        setup, mesh = self._setup, self._setup.family.mesh
        cells = np.flatnonzero(np.isin(mesh.cells, mesh.cells[list(self._visited[name])]).any(axis=1))
        nets = np.array([term.jet_net[cells][:, [0, 6]] for term in mesh.terms])
        table = fields.T.reshape(fields.shape[1], len(mesh.cells), -1)[:, cells] / self._sizes[name]
        return Reach(nets, setup.quantities.settings_of(name), mesh.axisymmetric, setup.element.degree - 1), table

    def _wall(self, name: str, quantity: MaxShear | MeanShear | Reattachment, velocities: Array) -> WallPart:
        setup, placement = self._setup, self._setup.quantities.placement
        stretches = placement.stretches.get(name) or [np.flatnonzero(placement.edge_names == quantity.boundary)]
        signed = np.concatenate(stretches)
        edges = np.where(signed < 0, ~signed, signed)
        points = setup.tabulation.on_edges(edges)
        return WallPart(
            kind=WALL_KINDS[type(quantity)],
            integrand=setup.tabulation.integrand(points, setup.tabulation.weights[points]),
            trials=setup.tabulation.jets(points, velocities).T.copy(),
            rough=placement.rough[edges],
            backward=signed < 0,
            starts=np.cumsum([len(stretch) for stretch in stretches])[:-1],
            size=self._sizes[name],
        )

"""A second discretization, in dense NumPy: a stream function on one patch of splines over [0, L] x [0, 1/2].

With x = L s, the Piola map gives the velocity (a, b / L) for reference components (a, b). A jet is
(a, b, a_s, a_y, b_s, b_y), and a geometry is (L, 1 / L). The top and the bottom are lines of symmetry. On the left the
normal velocity is given strongly and the tangential one by Nitsche's terms. The right is alike, or a loaded outlet.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.interpolate import BSpline

from runner.fem.discretization import velocity_dofs
from runner.fem.parametrization import Conditions
from runner.fem.reducible import Expansion, GivenTests, Terms
from runner.linalg.factorisation import Matrix, Pattern
from runner.linalg.monomials import monomial_slopes, monomials
from runner.splines.basis import gauss_rule

DEGREE, HEIGHT, PROBE = 4, 0.5, (0.4, 0.1)
A, B, A_S, A_Y, B_S, B_Y = range(6)
VISCOUS = np.array([[0, 0], [1, 0], [0, 1], [0, 3]])  # the terms in 1, L, 1 / L and 1 / L^3
CONVECTION = np.array([[0, 0], [0, 2]])
CARRIED = np.zeros((2, 2, 6, 2))  # by each term: the carrier, the carried jet's row, and the test's component
CARRIED[0, A, A_S, A] = CARRIED[0, B, A_Y, A] = CARRIED[1, A, B_S, B] = CARRIED[1, B, B_Y, B] = 1


@dataclass(frozen=True, eq=False)
class PatchIntegrand:
    """The tensors (terms, points, 6, 6) and (terms, points, 6, lifts), and which points are `inside` a cell."""

    weights: np.ndarray
    viscous: np.ndarray
    loads: np.ndarray
    inside: np.ndarray

    rows, controls = (6, 6), 2

    def at(self, conditions):
        return PatchFluxes(self, conditions)


@dataclass(frozen=True, eq=False)
class PatchFluxes:
    integrand: PatchIntegrand
    conditions: Conditions

    def _stokes(self, jets, coefficients):
        parts = self.integrand.viscous @ jets.T[..., None] - self.integrand.loads @ self.conditions.data[:, None]
        return self.integrand.weights * np.tensordot(coefficients, parts[..., 0], 1).T

    def _carried(self, coefficients):
        """The tensor (carrier, carried, test, points), on all rows."""
        tensor = np.pad(np.tensordot(coefficients, CARRIED, 1), ((0, 4), (0, 0), (0, 4)))
        return tensor[..., None] * self.integrand.weights * self.integrand.inside

    def _convection(self, jets, coefficients):
        return np.einsum("iklq,iq,kq->lq", self._carried(coefficients), jets, jets)

    def values(self, jets, reynolds):
        viscous, convection = (monomials(powers, self.conditions.geometry) for powers in (VISCOUS, CONVECTION))
        return self._stokes(jets, viscous) + reynolds * self._convection(jets, convection)

    def tangents(self, jets, reynolds):
        viscous, convection = (monomials(powers, self.conditions.geometry) for powers in (VISCOUS, CONVECTION))
        carried, stokes = self._carried(convection), np.tensordot(viscous, self.integrand.viscous, 1).T
        return self.integrand.weights * stokes + reynolds * np.einsum(
            "iklq,iq->klq", carried + carried.swapaxes(0, 1), jets
        )

    def slopes(self, jets, tests):
        reynolds, _, geometry = self.conditions
        loads = np.tensordot(monomials(VISCOUS, geometry), self.integrand.loads, 1).T * self.integrand.weights
        changes = zip(monomial_slopes(VISCOUS, geometry), monomial_slopes(CONVECTION, geometry))
        by_geometry = np.array([self._stokes(jets, a) + reynolds * self._convection(jets, c) for a, c in changes])
        by_reynolds = self._convection(jets, monomials(CONVECTION, geometry))
        return Conditions(*(np.einsum("...rq,nrq->...n", part, tests) for part in (by_reynolds, -loads, by_geometry)))


@dataclass(frozen=True, eq=False)
class Probe:
    """A `Readout`."""

    table: np.ndarray

    def values(self, conditions, velocity, pressure):
        return velocity @ self.table


class Line:
    """The splines of one direction, and those of one degree less."""

    def __init__(self, elements, length):
        knots = length * np.r_[np.zeros(DEGREE), np.linspace(0, 1, elements + 1), np.ones(DEGREE)]
        self.size = elements + DEGREE
        self.high = BSpline(knots, np.eye(self.size), DEGREE)
        self.low = BSpline(knots[1:-1], np.eye(self.size - 1), DEGREE - 1)
        self.derivative = self.high.derivative().c[: self.size - 1]
        self.greville = np.convolve(knots[1:-1], np.ones(DEGREE) / DEGREE, "valid")
        points, weights = gauss_rule(DEGREE + 2)
        self.points = length / elements * (np.arange(elements)[:, None] + points).ravel()
        self.weights = length / elements * np.tile(weights, elements)

    def through(self, function):
        return np.linalg.solve(self.high(self.greville), function(self.greville))


def _products(first, second):
    return (first[:, :, None] * second[:, None]).reshape(len(first), -1)


def wave(y):
    return np.sin(2 * np.pi * y) / (2 * np.pi)


class Patch:
    """A `Reducible` and its `Tabulation`. The data are the coefficients of:

    0: the stream function y.  1: that of -wave(y) on the left.  2: b = wave(y) there.
    3 and 4: the same two on the right, or with an outlet the loads -cos(2 pi y) on a, and wave(y) on b.
    """

    fixed_coupling = True

    def __init__(self, shape, outlet):
        self.outlet, self.lines = outlet, (along := Line(shape[0], 1.0), across := Line(shape[1], HEIGHT))
        s, y = (
            np.concatenate(parts)
            for parts in zip(*((np.full_like(across.points, at), across.points) for at in (*along.points, 0, 1)))
        )
        self.weights = np.outer([*along.weights, 1, 1], across.weights).ravel()
        self.normals = (s == 1) * 1.0 - (s == 0)
        self.table, self.pressures = self.jets_at(s, y), _products(along.low(s), across.low(y))
        self.whole = self._integrand(y, penalty=3 * DEGREE**2 * shape[0])

        self._curl = np.vstack(
            [np.kron(np.eye(along.size), across.derivative), -np.kron(along.derivative, np.eye(across.size))]
        )
        last = None if outlet else -1
        unknown = np.arange(along.size * across.size).reshape(along.size, -1)[1:last, 1:-1].ravel()
        on_a = np.arange(along.size * (across.size - 1)).reshape(along.size, -1)
        on_b = on_a.size + np.arange((along.size - 1) * across.size).reshape(-1, across.size)
        self.free = np.r_[on_a[1:last].ravel(), on_b[:, 1:-1].ravel()]
        self.size, self.embedding = len(unknown), sparse.csr_array(self._curl[:, unknown])
        self.pattern = Pattern(np.r_[: self.size, -1][None], np.zeros(1, int))

        self.volumes, gradients = self.weights * self.whole.inside, self.table[:, 2:]
        self.stiffness = sparse.csr_array(
            np.tensordot(gradients * self.volumes[:, None, None], gradients, ((0, 1), (0, 1)))
        )
        self.mass = sparse.csr_array(self.pressures.T * self.volumes @ self.pressures)
        self.gram = self.embedding.T @ self.stiffness @ self.embedding
        self.on_unknowns = self.table @ self.embedding.toarray()
        self.tabulation, self.lifts = self, self._stokes_flows()
        self.lift_gram = self.lifts.T @ self.stiffness @ self.lifts
        self.tests = np.column_stack([self._field(0, wave), self._field(slice(None), lambda y: y)])
        self.probes = self.jets_at(*np.array(PROBE)[:, None])[0, : 0 if outlet else 2].T

    def jets_at(self, s, y):
        along, across = self.lines
        a, b = (
            [_products(first(s, i), second(y, j)) for i, j in ((0, 0), (1, 0), (0, 1))]
            for first, second in ((along.high, across.low), (along.low, across.high))
        )
        a, b = [np.hstack([part, 0 * b[0]]) for part in a], [np.hstack([0 * a[0], part]) for part in b]
        return np.stack([a[0], b[0], *a[1:], *b[1:]], axis=1)

    def _integrand(self, y, penalty):
        normal, inside = self.normals, self.normals == 0
        left, right = normal < 0, normal > 0
        wall = left | (right & (not self.outlet))
        viscous, loads = np.zeros((4, len(y), 6, 6)), np.zeros((4, len(y), 6, 5))
        for term, row in (1, A_Y), (2, A_S), (2, B_Y), (3, B_S):
            viscous[term, inside, row, row] = 1
        viscous[3, :, B, B], viscous[3, :, B, B_S], viscous[3, :, B_S, B] = (
            penalty * wall,
            -normal * wall,
            -normal * wall,
        )
        loads[3, :, :, 2], loads[3, :, :, 4] = (
            viscous[3, :, :, B] * (side * wave(y))[:, None] for side in (left, right)
        )
        if self.outlet:
            loads[0, :, A, 3], loads[0, :, B, 4] = -np.cos(2 * np.pi * y) * right, wave(y) * right
        return PatchIntegrand(self.weights, viscous, loads, inside)

    def _field(self, rows, stream):
        """The velocity dofs of a stream function of y on some rows of the splines along the patch."""
        coefficients = np.zeros([line.size for line in self.lines])
        coefficients[rows] = self.lines[1].through(stream)
        return self._curl @ coefficients.ravel()

    def _stokes_flows(self):
        self.lifts = np.zeros((len(self._curl), 5))
        self.lifts[:, 0], self.lifts[:, 1] = self._field(slice(None), lambda y: y), -self._field(0, wave)
        self.lifts[:, 3] = 0 if self.outlet else -self._field(-1, wave)
        rest, each = np.zeros(self.size), [self.equations(Conditions(0.0, data, np.ones(2))) for data in np.eye(5)]
        return np.column_stack(
            [velocity_dofs(at, -at.jacobian(rest).factors().solve(at.residual(rest))) for at in each]
        )

    def equations(self, conditions):
        return PatchEquations(self, conditions)

    def matrix(self, dense):
        return Matrix(self.pattern, np.bincount(self.pattern.slots.ravel(), np.pad(dense, (0, 1)).ravel()))

    def coupling(self, geometry):
        return sparse.csr_array(-self.pressures.T * self.volumes @ (self.table[:, A_S] + self.table[:, B_Y]))

    def divergences(self, velocities, geometries):
        squares = self.volumes @ ((self.table[:, A_S] + self.table[:, B_Y]) @ velocities) ** 2
        return np.sqrt(np.outer(geometries[:, 1], squares))

    def expansion(self, order):
        whole = self.whole
        divergence = -np.outer(whole.inside, np.eye(6)[A_S] + np.eye(6)[B_Y])
        convection = [np.multiply.outer(whole.inside, term) for term in CARRIED]

        def terms(velocities, pressures):
            fields = self.table @ velocities, self.pressures @ pressures
            return Terms(self.weights, *fields, whole.viscous, whole.loads, [divergence], convection)

        return Expansion(VISCOUS, np.zeros((1, 2), int), CONVECTION, [terms])

    def given_tests(self, geometries):
        """The first two functionals are residuals, and without an outlet the probe's (a, b) follow."""
        return GivenTests(
            self.tests, np.zeros((self.size, 2)), np.zeros((1, 2), int), np.eye(2 if self.outlet else 4, 2)[None]
        )

    def readout(self, velocities, pressures):
        return None if self.outlet else Probe(velocities.T @ np.hstack([0 * self.tests, self.probes]))

    def supremizers(self, pressures, geometries):
        return np.linalg.solve(
            self.stiffness.toarray()[self.free][:, self.free], (self.coupling(None).T @ pressures)[self.free]
        )

    def portable(self, unknowns):
        return None

    def energies(self, velocities):
        return self.weights * ((self.table[:, 2:] @ velocities) ** 2).sum(axis=(1, 2))

    def jets(self, points, velocities):
        return (self.table[points] @ velocities).astype(np.float32)

    def integrand(self, points, weights):
        whole = self.whole
        return PatchIntegrand(weights, whole.viscous[:, points], whole.loads[:, points], whole.inside[points])


@dataclass(frozen=True, eq=False)
class PatchEquations:
    discretization: Patch
    conditions: Conditions

    def _jets(self, unknowns):
        return (self.discretization.table @ velocity_dofs(self, unknowns)).T

    def _linearised(self, unknowns, tests):
        setup = self.discretization
        tangents = setup.whole.at(self.conditions).tangents(self._jets(unknowns), self.conditions.reynolds)
        return np.tensordot(tests, tangents.T @ setup.on_unknowns, ((0, 1), (0, 1)))

    def momentum(self, unknowns):
        fluxes = self.discretization.whole.at(self.conditions).values(self._jets(unknowns), self.conditions.reynolds)
        return np.tensordot(fluxes.T, self.discretization.table, 2)

    def residual(self, unknowns):
        return self.discretization.embedding.T @ self.momentum(unknowns)

    def jacobian(self, unknowns):
        return self.discretization.matrix(self._linearised(unknowns, self.discretization.on_unknowns))

    def mass(self):
        setup = self.discretization
        values = setup.on_unknowns[:, :2] * np.sqrt(np.outer(setup.volumes, self.conditions.geometry))[..., None]
        return setup.matrix(np.tensordot(values, values, ((0, 1), (0, 1))))

    def damping(self):
        return None

    def time_scales(self, unknowns):
        return [(self, 1.0)]

    def functionals(self, unknowns):
        setup = self.discretization
        return np.r_[self.momentum(unknowns) @ setup.tests, velocity_dofs(self, unknowns) @ setup.probes]

    def pressure_and_functionals(self, unknowns):
        setup, momentum = self.discretization, self.momentum(unknowns)
        pressure = linalg.lstsq(setup.coupling(None).toarray().T[setup.free], -momentum[setup.free], cond=1e-10)[0]
        if not setup.outlet:  # the splines sum to 1
            pressure -= (setup.mass @ pressure).sum() / HEIGHT
        return pressure, self.functionals(unknowns)

    def functional_slopes(self, unknowns):
        setup = self.discretization
        return np.vstack([self._linearised(unknowns, setup.table @ setup.tests), setup.probes.T @ setup.embedding])

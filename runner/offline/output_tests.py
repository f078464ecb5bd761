"""The fields that the forces are tested with: the body's motions, and the POD modes of the adjoints."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from runner.fem.adjoints import Adjoints
from runner.fem.ogrid.discretization import Discretization
from runner.linalg.pod import decompose
from runner.offline.ensemble import Ensemble, norms
from runner.offline.fitting import fit_kernel
from runner.online.output_tests import ForceTests, amplitude_products
from runner.parameters import AMPLITUDES
from runner.runtime.arrays import Array

MOST_ADJOINT_MODES = 320
MOTION_TOLERANCE = 1e-7  # the relative error of the body's motions on any shape


def adjoint_modes(velocity_modes: int) -> int:
    """The adjoint modes that go with so many of the velocity. The forces share them."""
    return 3 * velocity_modes // 2


@dataclass(frozen=True, eq=False)
class TestFields:
    """The velocity dofs (dofs, fields), and how `weights` combines them."""

    __test__ = False

    fields: Array
    weights: ForceTests
    seconds: float

    def for_size(self, velocity_modes: int) -> "TestFields":
        """With the first adjoint modes alone."""
        if (fit := self.weights.adjoints) is None:
            return self
        count, forces = adjoint_modes(velocity_modes), self.weights.forces

        def first(values: Array) -> Array:
            return values.reshape(*values.shape[:-1], forces, -1)[..., :count].reshape(*values.shape[:-1], -1)

        weights = ForceTests(self.weights.motions, replace(fit, weights=first(fit.weights), mean=first(fit.mean)))
        return TestFields(self.fields[:, : weights.fields], weights, self.seconds)


def build_force_tests(ensemble: Ensemble, adjoints: list[Adjoints]) -> TestFields:
    """The motions, extended as Stokes flows, and the rest of each adjoint. With Piola none of them sees a pressure."""
    began, setup, form = perf_counter(), ensemble.discretization, ensemble.discretization.formulation
    amplitudes = ensemble.controls[:, AMPLITUDES]
    states, motions = _motions(setup, amplitudes)
    extensions = setup.stokes_corrections(states)
    fields, fit = form.velocity_of(states + form.spread @ extensions), None
    if adjoints:
        on_shapes = np.tensordot(amplitude_products(amplitudes), motions, 1).reshape(-1, states.shape[1])
        rest = np.hstack([each.velocity for each in adjoints]) - extensions[: form.velocity_size] @ on_shapes.T
        whole = norms(fields @ on_shapes.T + form.embedding @ rest, setup.spaces.stiffness)
        modes = decompose(rest / whole, setup.gram).modes[:, :MOST_ADJOINT_MODES]
        fit = fit_kernel(ensemble.sites, (rest.T @ (setup.gram @ modes)).reshape(len(adjoints), -1))
        fields = np.hstack([fields, form.embedding @ modes])
    return TestFields(fields, ForceTests(motions, fit), perf_counter() - began)


def _motions(setup: Discretization, amplitudes: Array) -> tuple[Array, Array]:
    """States (size, fields), and the weights (products, forces, fields) that give the body's motions on any shape.

    The motions are quadratic in the amplitudes, so a least squares fit at enough shapes is exact.
    """
    reference = setup.motion_states()
    if not amplitudes.shape[1]:
        return reference, np.eye(reference.shape[1])[None]
    products, random = amplitude_products(amplitudes).shape[1], np.random.default_rng(0)
    reach = np.maximum(abs(amplitudes).max(axis=0), 1e-4)
    shapes = reach * random.uniform(-1, 1, (2 * products, len(reach)))
    moving = np.flatnonzero(setup.formulation.unknown_of < 0)
    values = np.array([setup.motion_states(tuple(shape))[moving].T for shape in shapes])  # (shapes, forces, moving)
    _, sizes, directions = np.linalg.svd(values.reshape(-1, len(moving)), full_matrices=False)
    directions = directions[sizes > MOTION_TOLERANCE * sizes[0]]
    states = np.zeros((len(reference), len(directions)))
    states[moving] = directions.T
    scales = amplitude_products(reach)
    weights = np.linalg.lstsq(amplitude_products(shapes) / scales, (values @ directions.T).reshape(len(shapes), -1))[0]
    return states, (weights / scales[:, None]).reshape(products, -1, len(directions))

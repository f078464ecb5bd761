"""The fields that the outputs' functionals are tested with: the given ones, and the POD modes of the adjoints."""

from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from runner.fem.adjoints import Adjoints
from runner.linalg.monomials import monomials
from runner.linalg.pod import decompose
from runner.offline.ensemble import Ensemble, norms
from runner.offline.fitting import fit_kernel
from runner.online.output_tests import OutputTests
from runner.runtime.arrays import Array
from runner.sizes import adjoint_modes

MOST_ADJOINT_MODES = 320  # bounds the memory of the largest models


@dataclass(frozen=True, eq=False)
class TestFields:
    """The velocity dofs (dofs, fields), and how `weights` combines them."""

    __test__ = False

    fields: Array
    weights: OutputTests
    seconds: float

    def for_size(self, velocity_modes: int) -> "TestFields":
        """With the first adjoint modes alone."""
        if (fit := self.weights.adjoints) is None:
            return self

        def first(values: Array) -> Array:
            leading = values.shape[:-1]
            by_functional = values.reshape(*leading, self.weights.count, -1)
            return by_functional[..., : adjoint_modes(velocity_modes)].reshape(*leading, -1)

        weights = replace(self.weights, adjoints=replace(fit, weights=first(fit.weights), mean=first(fit.mean)))
        return replace(self, fields=self.fields[:, : weights.fields], weights=weights)


def build_output_tests(ensemble: Ensemble, adjoints: list[Adjoints]) -> TestFields:
    """The modes are of what the given fields leave of each adjoint, relative to the whole of it."""
    began, setup, geometries = perf_counter(), ensemble.discretization, ensemble.conditions.geometry
    given = setup.given_tests(geometries)
    fields, fit = given.fields, None
    if adjoints:
        weights = np.tensordot(monomials(given.powers, geometries), given.weights, 1).reshape(-1, fields.shape[1])
        rest = np.hstack([each.velocity for each in adjoints]) - given.extensions @ weights.T
        whole = norms(fields @ weights.T + setup.embedding @ rest, setup.stiffness)
        whole[whole == 0] = 1  # a functional that no unknown changes
        modes = decompose(rest / whole, setup.gram).modes[:, :MOST_ADJOINT_MODES]
        fit = fit_kernel(ensemble.sites, (rest.T @ (setup.gram @ modes)).reshape(len(adjoints), -1))
        fields = np.hstack([fields, setup.embedding @ modes])
    return TestFields(fields, OutputTests(given.powers, given.weights, fit), perf_counter() - began)

"""The offline and online stages know nothing of what the axes mean, or of how many there are."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import runner
from runner.cases.airfoil.body import parameter_space
from runner.execution.cache import CacheFolder
from runner.execution.pool import WorkerPool
from runner.offline.accuracy import measure
from runner.offline.baseline import fit_baseline
from runner.offline.ensemble import solve_adjoints_of, solve_ensembles
from runner.offline.sampling import chebyshev_samples, random_samples, sobol_samples, tensor_samples
from runner.offline.training import Method, train
from runner.parameters import Axis, ParameterSpace
from runner.sizes import Sizing


@dataclass(frozen=True)
class Glider:
    """A case with three axes of its own: the angle of attack is the pitch less the path's slope."""

    airfoil: object
    space = ParameterSpace((Axis("speed", 10, 20, "log"), Axis("pitch", 2, 8), Axis("slope", -3, 0)))
    key = "glider"

    problem = property(lambda self: self.airfoil.problem)
    controls = property(lambda self: self)

    @staticmethod
    def _flow(points):
        return np.stack([points[..., 1] - points[..., 2], points[..., 0]], axis=-1)

    def at(self, points):
        return self.airfoil.controls.at(self._flow(points))

    def slopes(self, point):
        return self.at(np.eye(3))

    def outputs(self, points, residuals):
        return self.airfoil.outputs(self._flow(points), residuals)

    def positions(self, points):
        return points / 40

    def admissible(self, points):
        return np.ones(len(points), bool)


def test_three_axes_from_sampling_to_derivatives(bench, tmp_path):
    case = Glider(bench.case(around=24, layers=8))
    sets = sobol_samples(case, 24), random_samples(case, 6)
    for computed in (30, 0):
        with WorkerPool(shelf := CacheFolder(tmp_path, case.key, "")) as workshop:
            ensemble, test = solve_ensembles(workshop, case, *sets)
            adjoints = solve_adjoints_of(workshop, ensemble)
        assert workshop.computed["snapshot"] == computed
    model = train(ensemble, adjoints, Method(Sizing(8)), shelf).model
    accuracy = measure(model, test)
    assert accuracy.errors["velocity"].max() < 2e-3 and accuracy.errors["force"].max() < 1e-4
    assert accuracy.steps.max() <= 2
    effectivity = accuracy.estimates["velocity"] / accuracy.errors["velocity"]
    assert 0.5 < effectivity.min() <= effectivity.max() < 2

    point, solver = test.samples.points[0], model.solver
    differences = [(solver.solve(point + h)[0] - solver.solve(point - h)[0])[-3:] / 2e-3 for h in 1e-3 * np.eye(3)]
    np.testing.assert_allclose(solver.force_slopes(point, solver.solve(point)[0]), differences, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("package", ["offline", "online", "hifi"])
def test_the_numerics_do_not_name_the_parameters(package):
    sources = list((Path(runner.__file__).parent / package).glob("*.py"))
    assert len(sources) > 5
    # scikit-learn has arguments called alpha.
    assert [path.name for path in sources if re.search(r"\balpha\b(?!=)|u_inf", path.read_text())] == []


@pytest.mark.parametrize("budget", [5, 18, 60, 100])
def test_chebyshev_samples_keep_their_budget_and_reach_every_edge(bench, budget):
    points = chebyshev_samples(case := bench.case(), budget).points
    assert 0.75 * budget <= len(points) <= budget
    np.testing.assert_allclose([points.min(axis=0), points.max(axis=0)], [case.space.low, case.space.high])


def test_a_grid_takes_a_count_for_each_free_axis():
    space = parameter_space((0.0, 10.0), (6.0, 6.0), {"thickness": (0.1, 0.2)})
    samples = tensor_samples(space, "gauss", [2, 3])
    assert [len(np.unique(line)) for line in samples.points.T] == [2, 1, 3]
    assert samples.weights @ samples.points[:, 0] ** 3 == pytest.approx(250)


def test_adjoint_forces_beat_the_residual_ones_and_the_best_fit(bench):
    test = bench.ensemble("conforming", "piola", "uniform", 4)
    adjoint, residual = (
        measure(bench.training(modes=24, **forces).reduced, test).errors["force"].mean()
        for forces in ({}, {"forces": "residual"})
    )
    baseline = fit_baseline(bench.ensemble(), test)
    assert adjoint < residual / 20
    assert adjoint < baseline.force.mean() / 3 < 0.01 / 3


def test_the_baseline_finds_a_polynomial_law(bench):
    def with_cubic_forces(ensemble):
        x, y = ensemble.sites.T
        snapshots = zip(ensemble.snapshots, np.c_[2 + x**3, x * y**2, 0 * x])
        return replace(ensemble, snapshots=[replace(snapshot, forces=forces) for snapshot, forces in snapshots])

    baseline = fit_baseline(
        *map(with_cubic_forces, (bench.ensemble(), bench.ensemble("conforming", "piola", "uniform", 4)))
    )
    assert baseline.force.max() < 1e-12 and "polynomial" in baseline.force_fit


def test_an_answer_far_from_the_snapshots_is_flagged(bench):
    model = bench.training().reduced
    points = np.array([[5.0, 30.0], [18.0, 55.0]])
    solutions, _ = model.solver.solve_many(points)
    solutions[1, 3] += 3 * model.solver.lift_norm
    assert model.off_branch(points, solutions).tolist() == [False, True]

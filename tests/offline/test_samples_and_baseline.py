"""Samples, the baseline, and what tells a model's answer from a stray one."""

from dataclasses import replace

import numpy as np
import pytest

from runner.cases.airfoil.body import parameter_space
from runner.offline.accuracy import measure
from runner.offline.baseline import fit_baseline
from runner.offline.sampling import chebyshev_samples, tensor_samples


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
    assert adjoint < baseline.errors[baseline.names.index("force")].mean() / 3 < 0.01 / 3


def test_the_baseline_finds_a_polynomial_law(bench):
    def with_cubic_forces(ensemble):
        x, y = ensemble.sites.T
        snapshots = zip(ensemble.snapshots, np.c_[2 + x**3, x * y**2, 0 * x])
        return replace(ensemble, snapshots=[replace(snapshot, outputs=forces) for snapshot, forces in snapshots])

    baseline = fit_baseline(
        *map(with_cubic_forces, (bench.ensemble(), bench.ensemble("conforming", "piola", "uniform", 4)))
    )
    force = baseline.names.index("force")
    assert baseline.errors[force].max() < 1e-12 and "polynomial" in baseline.fits[force]


def test_an_answer_far_from_the_snapshots_is_flagged(bench):
    model = bench.training().reduced
    points = np.array([[5.0, 30.0], [18.0, 55.0]])
    solutions, _ = model.solver.solve_many(points)
    solutions[1, 3] += 3 * np.sqrt(model.solver.lift_gram.item())
    assert model.off_branch(points, solutions).tolist() == [False, True]

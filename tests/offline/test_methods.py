"""Every reduced method against the snapshots, and against the others where they must agree."""

import numpy as np
import pytest

from runner.execution.cache import CacheFolder
from runner.execution.pool import WorkerPool
from runner.fem.solver import Snapshot
from runner.offline.accuracy import measure
from runner.offline.bases import Joint, Separate, Shared
from runner.offline.ensemble import solve_ensembles
from runner.offline.greedy import Greedy, greedy_samples
from runner.offline.training import Method, train
from runner.sizes import Sizing

ALPHA, SPEED = np.array([-9.0, 4.0, 19.0]), np.array([1.5, 9.0, 7.0])
POINTS = np.array([[0.1, 0.3], [1.5, -0.2], [-4.0, 3.0]])
METHODS = {
    "block": {},
    "residual forces": {"forces": "residual"},
    "coupled": {"solver": "coupled"},
    "pod supremizers": {"construction": Separate(paired=False)},
    "separate sizes": {"solver": "coupled", "sizes": (24, 22, 20)},
    "more supremizers": {"sizes": (24, 26, 20)},
    "shared": {"solver": "combined", "construction": Shared()},
    "joint": {"solver": "combined", "construction": Joint(0.03)},
    "taylor-hood": {"name": "taylor_hood", "mapping": "canonical", "solver": "coupled", "order": 12},
    "taylor-hood piola": {"name": "taylor_hood"},
    "conforming canonical": {"mapping": "canonical", "solver": "coupled", "order": 12},
}


def answers(training):
    flow = training.model.solve(ALPHA, SPEED)
    fields = [np.r_[one.velocity(POINTS).ravel() / one.u_inf, one.pressure(POINTS) / one.u_inf**2] for one in flow]
    return np.r_[flow.cd, flow.cl, flow.cm, np.ravel(fields)]


@pytest.mark.parametrize("options", METHODS.values(), ids=METHODS)
def test_unseen_flows_are_reproduced(bench, options):
    training = bench.training(modes=24, **options)
    test = bench.ensemble(options.get("name", "conforming"), options.get("mapping", "piola"), "uniform", 4)
    accuracy = measure(training.reduced, test)
    assert accuracy.converged.all()
    assert max(errors.max() for errors in accuracy.errors.values()) < 0.03
    cd, cl, cm = np.transpose([snapshot.outputs for snapshot in test.snapshots])
    flows = training.model.solve(test.samples.points[:, 0], reynolds=test.samples.points[:, 1])
    assert (abs(flows.cm - cm) < 0.01 * np.hypot(cd, cl)).all()


@pytest.mark.parametrize("name", ["conforming", "taylor_hood"])
def test_block_and_coupled_agree(bench, name):
    block, coupled = (answers(bench.training(name, solver=solver)) for solver in ("block", "coupled"))
    np.testing.assert_allclose(block, coupled, atol=1e-8, rtol=0, equal_nan=False)


def test_the_series_converges_to_the_exact_expansion(bench):
    exact = answers(bench.training(modes=8))
    gaps = [abs(answers(bench.training(modes=8, order=order)) - exact).max() for order in (4, 8, 12)]
    assert gaps[0] > 1e3 * gaps[1] > 1e-7
    assert gaps[2] < 1e-8


@pytest.mark.parametrize("solver", ["block", "coupled"])
def test_picard_and_newton_from_stokes_find_the_same_flows(bench, solver):
    fitted = bench.training(solver=solver)
    newton, picard = (bench.training(solver=solver, picard=picard, guess="stokes") for picard in (False, True))
    for other in (newton, picard):
        np.testing.assert_allclose(answers(other), answers(fitted), atol=1e-8, rtol=0, equal_nan=False)
    steps = [training.model.solve(19, 7).iterations for training in (fitted, newton, picard)]
    assert steps[0] < steps[1] < steps[2]


def test_unstabilized_models_say_what_they_are(bench):
    conforming = bench.training(solver="unstabilized")
    assert conforming.reduction.inf_sup(conforming.sizes) < 1e-12
    summary = measure(conforming.reduced, bench.ensemble()).summary()
    assert (summary["newton_failures"], summary["converged_points"]) == (49, 0)
    assert np.isnan(summary["velocity_error_mean"])
    hood = bench.training("taylor_hood", "canonical", "unstabilized", 12)
    assert hood.reduction.inf_sup(hood.sizes) < 1e-3
    assert hood.reduction.divergences[-1].max() > 0.1


@pytest.mark.parametrize("modes", [8, 16, 24])
def test_the_estimate_is_within_a_factor_of_two(bench, modes):
    accuracy = measure(bench.training(modes=modes).reduced, bench.ensemble("conforming", "piola", "uniform", 4))
    for field in ("velocity", "pressure"):
        ratio = accuracy.estimates[field] / accuracy.errors[field]
        assert 0.5 < ratio.min() <= ratio.max() < 2


def test_the_estimate_includes_the_truncation(bench):
    accuracy = measure(bench.training(order=2).reduced, bench.ensemble("conforming", "piola", "uniform", 4))
    for field in ("velocity", "pressure"):
        assert (accuracy.estimates[field] > 0.5 * accuracy.errors[field]).all()


@pytest.mark.parametrize("adjoints", [False, True])
def test_the_estimate_stays_up_when_the_snapshots_run_out(bench, adjoints):
    model = bench.trained(bench.ensemble("conforming", "piola", "gauss", 3), Method(Sizing(9)), adjoints).reduced
    accuracy = measure(model, bench.ensemble("conforming", "piola", "uniform", 4))
    for field, errors in accuracy.errors.items():
        assert (accuracy.estimates[field] > 0.3 * errors).all()


def test_greedy_reaches_its_tolerance_and_resumes(bench, tmp_path):
    case, method, results = bench.case(), Method(Sizing(22)), []
    for _ in range(2):
        with WorkerPool(CacheFolder(tmp_path, case.key, "")) as pool:
            results.append((greedy_samples(pool, case, method, Greedy(6e-3, 60)), pool.computed[Snapshot]))
    (first, computed), (second, recomputed) = results
    assert computed == len(first.samples) < 49
    assert (recomputed, second.history) == (0, first.history)
    model = train(*solve_ensembles(pool, case, first.samples), [], method).model
    assert measure(model, bench.ensemble("conforming", "piola", "uniform", 4)).errors["velocity"].max() < 1.2e-2

import numpy as np
import pytest
from scipy import linalg, sparse

from runner.errors import InputError, StabilityError
from runner.linalg.pod import decompose, expected_errors
from runner.linalg.subspaces import inf_sup_constant, principal_angle
from runner.offline.bases import Separate, build_bases
from runner.offline.estimation import left_out_distances
from runner.offline.pairs import convected_pairs


def test_pod_recovers_a_known_spectrum_down_to_small_modes():
    rng, sigma = np.random.default_rng(0), np.logspace(0, -8, 20)
    weights = np.logspace(-6, 6, 300)
    left, right = (linalg.qr(rng.normal(size=(n, 20)), mode="economic")[0] for n in (300, 30))
    found = decompose(left * sigma @ right.T / np.sqrt(weights)[:, None], sparse.diags_array(weights))
    np.testing.assert_allclose(found.singular_values[:20], sigma, rtol=1e-6)
    np.testing.assert_allclose(found.modes.T * weights @ found.modes, np.eye(20), atol=1e-14)
    assert expected_errors(sigma)[5] == pytest.approx(np.linalg.norm(sigma[5:]) / np.linalg.norm(sigma))


@pytest.mark.parametrize("weights", ["relative", "quadrature", "none"])
@pytest.mark.parametrize("supremizers", ["paired", "pod"])
def test_all_modes_are_orthonormal_and_velocities_solenoidal(bench, weights, supremizers):
    ensemble = bench.ensemble()
    setup, bases = ensemble.discretization, build_bases(ensemble, weights, Separate(supremizers == "paired"))
    for space, gram in (
        (bases.velocity, setup.stiffness),
        (bases.supremizer, setup.stiffness),
        (bases.pressure, setup.mass),
    ):
        np.testing.assert_allclose(space.modes.T @ gram @ space.modes, np.eye(space.modes.shape[1]), atol=1e-12)
    assert bases.velocity.modes.shape[1] > 35
    assert setup.divergences(bases.velocity.modes, np.array([[0.0], [0.6]])).max() < 1e-12


def test_paired_supremizers_attain_the_full_inf_sup_constant(bench):
    training, spaces = bench.training(), bench.discretization().spaces
    loads = (spaces.coupling(0.3).T @ training.bases.pressure.modes[:, :16])[spaces.free]
    gram = bench.discretization().stiffness[spaces.free][:, spaces.free].toarray()
    full = np.sqrt(linalg.eigvalsh(loads.T @ linalg.solve(gram, loads))[0])
    assert training.reduction.inf_sup(training.sizes) == pytest.approx(full, rel=1e-8)
    assert training.reduction.principal_angle(training.sizes) == pytest.approx(90, abs=1e-6)


def test_stability_measures_of_known_spaces():
    assert inf_sup_constant(np.array([[2.0, 0, 0], [0, 3.0, 0]]), 4 * np.eye(3), np.diag([1.0, 36.0])) == pytest.approx(
        0.25
    )
    vectors = np.array([[2, 0], [np.sqrt(3), 1]])
    assert principal_angle(vectors @ vectors.T, 1) == pytest.approx(30)


def test_a_singular_pressure_system_is_refused(bench):
    with pytest.raises(StabilityError, match="LBB constant"):
        bench.training(sizes=(8, 4, 8))


def test_more_modes_than_the_rank_are_refused(bench):
    with pytest.raises(InputError, match="Lower M"):
        bench.training(modes=60)


def test_the_tolerance_chooses_the_least_size(bench):
    training = bench.training(modes=None, tolerance=5e-3)
    left = np.maximum(*(expected_errors(s.singular_values) for s in (training.bases.velocity, training.bases.pressure)))
    assert left[training.sizes.velocity] <= 5e-3 < left[training.sizes.velocity - 1]


def test_left_out_distances_match_least_squares():
    columns, groups = np.random.default_rng(0).normal(size=(6, 6)), np.array([0, 1, 1, 2, 1, 2])
    direct = [np.sqrt(np.linalg.lstsq(columns[:, groups != groups[i]], columns[:, i])[1][0]) for i in range(6)]
    np.testing.assert_allclose(left_out_distances(columns, groups), direct)


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_pair_kernel_matches_the_formula(sign):
    rng = np.random.default_rng(0)
    jets, carried, out = rng.normal(size=(3, 6, 11)), rng.normal(size=(3, 4, 11)), np.empty((6, 66))
    convected_pairs(jets, carried, sign, out)
    full = np.einsum("qdi,qkdj->qkij", jets[:, :2], carried.reshape(3, 2, 2, 11)).reshape(6, 11, 11)
    both = (full + sign * full.mT) / (1 + np.eye(11))
    np.testing.assert_allclose(out, both[:, *np.tril_indices(11)], atol=1e-13)

import numpy as np
import pytest

from tests.conftest import turned


@pytest.mark.parametrize(("degree", "around"), [(2, 50), (3, 18), pytest.param(5, 20, marks=pytest.mark.slow)])
def test_sum_factorisation_equals_the_plain_integrals(bench, degree, around):
    setup = bench.discretization(around=around, layers=7, degree=degree)
    spaces, form, phi, reynolds = setup.spaces, setup.formulation, 0.4, 30.0
    rng, transfer = np.random.default_rng(0), spaces.transfer(phi)

    def plain(state):
        jets = transfer @ spaces.velocity.at_points(form.velocity_of(state)[:, None]).reshape(*transfer.shape[:3], 1)
        carried = jets[:, :, 2:].reshape(*jets.shape[:2], 2, 2) @ jets[:, :, :2]
        flux = transfer.mT @ np.concatenate([reynolds * carried, jets[:, :, 2:]], axis=2)
        local = np.einsum("eq,eqr,eqrl->el", spaces.weights, flux[..., 0], spaces.velocity.jets)
        return np.bincount(spaces.velocity.dofs.ravel(), local.ravel())

    def assert_close(ours, expected):
        np.testing.assert_allclose(ours, expected, rtol=1e-9, atol=1e-12 * abs(expected).max())

    state, direction = rng.normal(size=form.functions), rng.normal(size=form.size)
    equations = setup.equations(turned(phi, reynolds))
    assert_close(equations.residuals_of(state), plain(state))
    ahead, behind = (form.embedding.T @ plain(state + sign * (form.spread @ direction)) for sign in (1, -1))
    assert_close(equations.jacobian_of(state) @ direction, (ahead - behind) / 2)

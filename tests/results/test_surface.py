import numpy as np
import pytest

import runner


def test_the_parts_of_the_drag_sum_to_it_and_the_flow_separates_when_steep():
    flat, steep = (runner.solve(alpha=alpha, reynolds=100, checks=False) for alpha in (0, 25))
    for flow in flat, steep:
        assert flow.cd_pressure + flow.cd_friction == pytest.approx(flow.cd, rel=0.01)
    assert flat.cd_friction > flat.cd_pressure and steep.cd_pressure > steep.cd_friction
    assert np.isnan([flat.separation_upper, flat.separation_lower, steep.separation_lower]).all()
    assert (flat.surface().cf > 0).all()
    x, y, _, cf = steep.surface()
    upper = (y > 0) & (x < 0.9)  # the trailing edge has an eddy of its own
    assert (np.sign(cf[upper]) == np.sign(steep.separation_upper - x[upper])).all()


def test_the_friction_is_the_slope_of_the_velocity_at_the_wall():
    flow = runner.solve(mesh="coarse", discretization={"degree": 3}, alpha=5, reynolds=20, checks=False)
    x, y, _, cf = flow.surface()
    i = int(np.argmax(y))
    speed = flow.velocity([x[i], y[i] + 1e-4], frame="body")[0] / flow.u_inf
    assert cf[i] == pytest.approx(2 / 20 * speed / 1e-4, rel=0.02)


def test_frames_agree_with_each_other(model):
    flow = model.solve(15, 16, chord=0.5)
    body, wind = flow.surface_pressure(), flow.surface(frame="wind")
    np.testing.assert_allclose(flow.pressure(np.c_[body.x, body.y], frame="body"), body.cp * 16**2 / 2, rtol=1e-5)
    np.testing.assert_allclose(flow.pressure(np.c_[wind.x, wind.y]), body.cp * 16**2 / 2, rtol=1e-5)
    u, v = flow.velocity([-8, -2], frame="body")
    turn = np.exp(1j * np.radians(15))
    place = 0.5 * complex(-8.5, -2) / turn
    assert complex(u, v) == pytest.approx(turn * complex(*flow.velocity([place.real, place.imag])), rel=1e-6)
    with pytest.raises(runner.InputError, match="'wind' or 'body'"):
        flow.pressure([1, 1], frame="wing")


@pytest.mark.slow
def test_the_cylinder_in_free_air_has_the_published_wake():
    """Gautier, Biau and Lamballais give 2.236 diameters, and 126.4 degrees from the nose."""
    flow = runner.solve(airfoil="circle", alpha=0, reynolds=40, domain="free_air", checks=False)
    x = np.linspace(0.55, 4, 3000)
    assert x[np.argmax(flow.velocity(np.c_[x, 0 * x])[:, 0] > 0)] - 0.5 == pytest.approx(2.236, rel=0.003)
    for place in flow.separation_upper, flow.separation_lower:
        assert np.degrees(np.arccos(1 - 2 * place)) == pytest.approx(126.4, abs=0.1)

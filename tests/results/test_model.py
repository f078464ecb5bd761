import numpy as np
import pytest

from runner import ConvergenceError, InputError
from runner.cases.airfoil.rotation import turn
from runner.fem.solver import FlowSolver


def test_arrays_broadcast_and_match_scalars(model):
    flows = model.solve(np.array([[-5], [12]]), [2, 5, 9], estimate=True, derivatives=True)
    one = model.solve(12, 5, estimate=True, derivatives=True)
    assert flows.cl.shape == flows.dcm_du_inf.shape == (2, 3)
    assert isinstance(one.cl, float) and one.converged is True
    assert flows[1, 1].as_dict() == pytest.approx(one.as_dict(), rel=1e-6)
    assert model.solve(np.float32(12), np.int64(5)).cl == pytest.approx(one.cl)
    assert model.solve([], []).cl.shape == (0,)


def test_only_the_reynolds_number_matters(model):
    base, air = model.solve(10, 5), model.solve(10, 4.5e-4, viscosity=1.5e-5)
    assert (air.cl, model.solve(10, reynolds=30).cl) == pytest.approx((base.cl, base.cl), rel=1e-12)
    np.testing.assert_allclose(air.velocity([1, 1]) / 4.5e-4, base.velocity([1, 1]) / 5)
    np.testing.assert_allclose(air.surface_pressure().cp, base.surface_pressure().cp)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"alpha": 21, "u_inf": 5}, "outside the trained range: alpha -10 to 20"),
        ({"alpha": [0, 0], "u_inf": [5, 11]}, "Query 1: .* u_inf 1 to 10"),
        ({"alpha": np.nan, "u_inf": 5, "extrapolate": True}, "alpha is nan"),
        ({"alpha": 0, "u_inf": -1, "extrapolate": True}, "u_inf is -1"),
        ({"alpha": 0, "u_inf": 5, "viscosity": 0}, "viscosity is 0"),
        ({"alpha": 0}, "either u_inf or reynolds"),
        ({"alpha": "ten", "u_inf": 5}, "takes numbers"),
        ({"alpha": [1, 2], "u_inf": [1, 2, 3]}, "broadcast"),
    ],
)
def test_bad_queries(model, query, message):
    with pytest.raises(InputError, match=message):
        model.solve(**query)


def test_extrapolation_is_marked_and_its_estimate_grows(bench, model):
    flows = model.solve([20, 26], 10, extrapolate=True, estimate=True)
    assert flows.extrapolated.tolist() == [False, True]
    assert flows.velocity_error_estimate[1] > 3 * flows.velocity_error_estimate[0]
    assert flows.cl[1] == pytest.approx(FlowSolver(bench.case()).solve((26, 60)).outputs[1], rel=0.1)


def test_what_did_not_converge_has_no_values(bench):
    model = bench.training(solver="unstabilized").model
    flow = model.solve(5, 5, derivatives=True)
    assert not flow.converged and np.isnan([flow.cl, flow.dcl_dalpha]).all()
    with pytest.raises(ConvergenceError):
        flow.velocity([1, 1])
    with pytest.raises(InputError, match="no error estimate"):
        model.solve(5, 5, estimate=True)


@pytest.mark.parametrize(
    "options", [{}, {"name": "taylor_hood", "mapping": "canonical", "solver": "coupled", "order": 12}]
)
def test_derivatives_match_differences(bench, options):
    model = bench.training(**options).model
    flow, weights = model.solve(8, 4, derivatives=True), np.array([1, -8, 8, -1]) / 0.24
    steps = 0.02 * np.array([-2, -1, 1, 2])
    for by, near in (("alpha", model.solve(8 + steps, 4)), ("u_inf", model.solve(8, 4 + steps))):
        for force in ("cd", "cl", "cm"):
            assert getattr(flow, f"d{force}_d{by}") == pytest.approx(weights @ getattr(near, force), rel=1e-6)


def test_fields_obey_the_boundary_conditions_and_continuity(model):
    flow = model.solve(18, 4)
    angles = np.radians([100, 180, 250])
    np.testing.assert_allclose(flow.velocity(9.99 * np.c_[np.cos(angles), np.sin(angles)]), [[4, 0]] * 3, atol=0.02)
    x, y, _ = flow.surface_pressure()
    np.testing.assert_allclose(flow.velocity(turn(np.c_[x - 0.5, y], -np.radians(18))), 0, atol=1e-6)
    points, step = np.array([[0.3, 0.4], [2.0, -1.0], [-3.0, 4.0]]), 1e-5 * np.eye(2)
    slopes = [(flow.velocity(points + e) - flow.velocity(points - e))[:, i] / 2e-5 for i, e in enumerate(step)]
    assert abs(sum(slopes)).max() < 1e-5 < abs(slopes[0]).min()
    assert np.isnan(flow.velocity([[0, 0], [20, 0]])).all()


def test_surface_pressure_is_the_pressure_on_the_turned_body(model):
    flow = model.solve(15, 8)
    x, y, cp = flow.surface_pressure()
    on_body = turn(np.c_[x - 0.5, y], -np.radians(15))
    np.testing.assert_allclose(flow.pressure(on_body), cp * 8**2 / 2, rtol=1e-5)
    assert x[np.argmax(cp)] < 0.1 and y[np.argmax(cp)] < 0  # the stagnation point is under the nose


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
def test_vtk_reads_the_export(model, tmp_path, suffix):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    flow = model.solve(20, 5)
    flow.save_vtk(tmp_path / f"flow.{suffix}")
    reader = vtkXMLUnstructuredGridReader() if suffix == "vtu" else vtkUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / f"flow.{suffix}"))
    reader.Update()
    grid = reader.GetOutput()
    points = vtk_to_numpy(grid.GetPoints().GetData())[:, :2]
    assert grid.GetNumberOfCells() == 4 * 32 * 12
    np.testing.assert_allclose(points[0], turn(np.array([0.5, 0]), -np.radians(20)), atol=5e-3)
    data, inner = grid.GetPointData(), slice(64, -64, 7)
    np.testing.assert_allclose(
        vtk_to_numpy(data.GetArray("velocity"))[inner, :2], flow.velocity(points[inner]), atol=1e-7
    )
    np.testing.assert_allclose(vtk_to_numpy(data.GetArray("pressure"))[inner], flow.pressure(points[inner]), atol=1e-6)

"""Every condition and quantity, on flows that are known exactly."""

from dataclasses import replace

import numpy as np
import pytest

from runner.fem.triangles.adaptivity import solve_adaptively
from runner.fem.triangles.problem import (
    FlowRate,
    Force,
    GivenFlow,
    GivenPressure,
    GivenVelocity,
    MaxShear,
    MeanShear,
    PressureAt,
    PressureDrop,
    Reattachment,
    Slip,
    Torque,
    VelocityAt,
)
from tests.triangles.problems import (
    WALL,
    arc,
    box,
    hole,
    inflow,
    kovasznay,
    landau_jet,
    polygon,
    problem,
    shallow_source,
    sliding,
    turning,
)

LOSS = PressureDrop("inlet", "outlet")


def solved_to(posed, exact, tolerance=1e-3):
    """The solution, whose every value is within twice its estimate, which is within the tolerance."""
    solution = solve_adaptively(posed, tolerance)
    assert solution.converged
    for name, value in exact.items():
        assert abs(solution.values[name] - value) <= 2 * solution.errors[name], name
        assert solution.errors[name] <= tolerance * solution.scales[name], name
    return solution


def test_a_channel_in_micrometres_under_an_ambient_pressure():
    length, width, depth, viscosity, drop = 4e-4, 1e-4, 2e-3, 1e-3, 24.0
    conditions = {"inlet": GivenPressure(1e5 + drop, inlet=True), "outlet": GivenPressure(1e5, inlet=False)}
    mean, shear = drop / length * width**2 / (12 * viscosity), drop / length * width / 2
    quantities, exact = {}, {}
    for name, quantity, value in (
        ("flow", FlowRate("outlet"), mean * width * depth),
        ("entering", FlowRate("inlet"), -mean * width * depth),
        ("loss", LOSS, drop),
        ("drag", Force("floor", (1, 0)), shear * length * depth),
        ("load", Force("ceiling", (0, 1)), (1e5 + drop / 2) * length * depth),
        ("peak", MaxShear("floor"), shear),
        ("mean", MeanShear("ceiling"), shear),
        ("pressure", PressureAt((length / 4, 0)), 1e5 + 0.75 * drop),
        ("speed", VelocityAt((length / 3, width / 2), None), 1.5 * mean),
        ("across", VelocityAt((length / 3, width / 3), (0, 1)), 0),
        ("bubble", Reattachment("floor"), 0),
    ):
        quantities[name], exact[name] = quantity, value
    posed = problem([box(length, width)], conditions, quantities, density=1e3, viscosity=viscosity, thickness=depth)
    solution = solved_to(posed, exact)
    assert solution.reynolds == pytest.approx(1e3 * mean * width / viscosity)
    assert not solution.warnings

    walls = solution.wall_shear()
    assert walls["floor"].shear == pytest.approx(shear)
    assert walls["ceiling"].shear == pytest.approx(-shear)
    assert walls["ceiling"].distance == pytest.approx(length - walls["ceiling"].points[:, 0])
    assert walls["floor"].pressure - 1e5 == pytest.approx(drop * (1 - walls["floor"].distance / length))


def test_a_pipe():
    quantities = {
        "loss": LOSS,
        "drag": Force("ceiling", (1, 0)),
        "peak": MaxShear("ceiling"),
        "centre": VelocityAt((1, 0), (1, 0)),
        "pressure": PressureAt((1, 0)),
    }
    conditions = {"inlet": GivenFlow(np.pi / 4, None, "developed"), "floor": Slip()}
    posed = problem([box(3, 0.5)], conditions, quantities, density=100.0, axisymmetric=True)
    solution = solved_to(posed, {"loss": 96, "drag": 24 * np.pi, "peak": 8, "centre": 2, "pressure": 64})
    assert solution.reynolds == pytest.approx(100)


def test_an_annulus_with_given_flows_at_both_ends_has_a_mean_pressure_of_zero():
    inner, rate = 0.3, 2.0
    slope = 8 * rate / np.pi / (1 - inner**4 + (1 - inner**2) ** 2 / np.log(inner))
    conditions = {"inlet": GivenFlow(rate, None, "developed"), "outlet": GivenFlow(-rate, None, "developed")}
    quantities = {"loss": LOSS, "pressure": PressureAt((0.5, 0.6)), "peak": MaxShear("floor")}
    exact = {
        "loss": 2 * slope,
        "pressure": slope / 2,
        "peak": slope / 4 * ((inner**2 - 1) / np.log(inner) / inner - 2 * inner),
    }
    solved_to(problem([box(2, 1, low=inner)], conditions, quantities, density=10.0, axisymmetric=True), exact)


def test_a_shallow_square_duct_is_within_a_percent_of_the_exact_series():
    layer = np.sqrt(10) / 2
    loss = 3 * 12 / (1 - np.tanh(layer) / layer)
    solution = solved_to(problem([box(3, 1)], {"inlet": inflow(1)}, {"loss": LOSS}, shallow=True), {"loss": loss})
    odd = np.arange(1, 99, 2)
    series = 3 * 12 / (1 - 192 / np.pi**5 * (np.tanh(odd * np.pi / 2) / odd**5).sum())
    assert solution.values["loss"] == pytest.approx(series, rel=0.01)


@pytest.mark.parametrize("aspect", [30, 300, 3000])
def test_the_estimate_covers_wall_layers_that_the_mesh_does_not_resolve(aspect):
    layer = np.sqrt(10) * aspect / 2
    conditions = {"inlet": GivenPressure(12 * aspect**2 / (1 - np.tanh(layer) / layer), inlet=True)}
    posed = problem([box(1, 1)], conditions, {"flow": FlowRate("outlet")}, shallow=True, thickness=1 / aspect)
    solved_to(posed, {"flow": 1 / aspect}, tolerance=1e-2)


def test_a_wall_that_slides_along_a_developed_inflow():
    conditions = {"inlet": inflow(0.5), "ceiling": sliding(1.0, 0.0)}
    quantities = {"loss": LOSS, "drag": Force("ceiling", (1, 0))}
    solved_to(problem([box(2, 1)], conditions, quantities, density=30.0), {"loss": 0, "drag": -2})


def couette(radius=0.5, viscosity=0.1, shell=WALL):
    quantities = {
        "torque": Torque("shaft", (0, 0)),
        "mean": MeanShear("shaft"),
        "speed": VelocityAt((0.48, 0.64), None),
    }
    loops = (arc("shell", (0, 0), 1, 0, 2),), hole("shaft", (0, 0), radius)
    return problem(loops, {"shaft": turning(1), "shell": shell}, quantities, viscosity=viscosity)


def couette_values(radius=0.5, viscosity=0.1):
    shear, speed = 2 * viscosity / (1 - radius**2), radius**2 / (1 - radius**2) * (1 / 0.8 - 0.8)
    return {"torque": -2 * np.pi * radius**2 * shear, "mean": shear, "speed": speed}


@pytest.mark.parametrize(("name", "middle"), [("radius", 0.5), ("viscosity", 0.1)])
def test_a_turning_shaft_floats_and_has_derivatives(name, middle):
    step, solution = 1e-5, solved_to(couette(), couette_values())
    below, above = {name: middle - step}, {name: middle + step}
    [slopes] = solution.derivatives([(couette(**below), couette(**above), 2 * step)])
    low, high = couette_values(**below), couette_values(**above)
    assert slopes == pytest.approx({key: (high[key] - low[key]) / (2 * step) for key in low}, rel=1e-3, abs=1e-5)


def test_a_curved_boundary_without_shear_lets_the_fluid_turn_as_a_whole():
    posed = couette(shell=Slip())
    solved_to(replace(posed, quantities={"speed": posed.quantities["speed"]}), {"speed": 0.8}, tolerance=1e-4)


@pytest.mark.parametrize(
    ("flow", "points"),
    [
        (kovasznay, [(0, 0.3), (0.9, 0.1)]),
        (landau_jet, [(1.5, 0), (2.2, 0.5)]),
        (shallow_source, [(0.7, 0.2), (0, 0.65)]),
    ],
)
def test_probes_and_fields_of_flows_with_inertia(flow, points):
    points = np.array(points, float)
    quantities = {"first": PressureAt(points[0]), "second": PressureAt(points[1]), "u": VelocityAt(points[0], (1, 0))}
    exact = flow(quantities)
    solution = solved_to(exact.problem, {"u": exact.velocity(points)[0, 0]})
    difference = solution.values["second"] - solution.values["first"] - np.diff(exact.pressure(points))[0]
    assert abs(difference) <= 2 * (solution.errors["first"] + solution.errors["second"])

    picture = solution.picture()
    velocity, pressure = exact.velocity(picture.points), exact.pressure(picture.points)
    for found in picture.velocity, solution.velocity(picture.points):
        assert found == pytest.approx(velocity, abs=2e-3 * abs(velocity).max())
    for found in picture.pressure, solution.pressure(picture.points):
        assert np.ptp(found - pressure) < 0.03 * np.ptp(pressure)
    a, b, c = picture.points[picture.triangles.T]
    areas = np.linalg.det(np.stack([b - a, c - a], axis=1)) / 2
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(solution.solver.boundary.outline.area, rel=2e-3)
    assert np.isnan(solution.velocity(np.array([[9.0, 9.0], [np.nan, 0], [0.35, 0.15]]))).all()


@pytest.mark.parametrize("mirrored", [False, True])
def test_reattachment_is_measured_from_the_upstream_end(mirrored):
    """Creeping flow with the stream function y^2 (x - 0.7) / 2, whose shear on the floor changes sign at x = 0.7."""
    sign = -1 if mirrored else 1
    stream = GivenVelocity(
        lambda p: np.column_stack([p[:, 1] * (p[:, 0] - sign * 0.7), -(p[:, 1] ** 2) / 2]), wall=False
    )
    left, right = sorted([0, 3 * sign])
    loop = polygon((left, 0, "floor"), (right, 0, "rim"), (right, 1, "rim"), (left, 1, "rim"))
    quantities = {"bubble": Reattachment("floor"), "mean": MeanShear("floor")}
    solution = solve_adaptively(problem([loop], {"rim": stream}, quantities, density=1e-9), 1e-3)
    assert solution.values == pytest.approx({"bubble": 0.7, "mean": (0.7**2 + 2.3**2) / 6}, rel=1e-5)


def test_a_fluid_at_rest_has_the_first_stokes_eigenvalue_of_the_square():
    """52.3446912, which is also the buckling load of a clamped square plate, as the fem4m project lists it."""
    posed = problem([box(1, 1)], {"outlet": GivenVelocity(None, wall=True)}, {"loss": LOSS}, density=2.0, viscosity=0.5)
    solution = solved_to(posed, {"loss": 0})
    mode = solution.leading_mode()
    assert abs(mode.growth_rate + 52.3446912 / 4) <= 2 * mode.error < 1e-3 * abs(mode.growth_rate)
    assert mode.frequency == pytest.approx(0, abs=1e-6)

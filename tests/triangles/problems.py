"""Flow problems built from lines and arcs, and flows that are known exactly."""

from typing import NamedTuple

import numpy as np

from runner.fem.newton import Newton
from runner.fem.triangles.conditions import BoundaryConditions
from runner.fem.triangles.corners import Corners
from runner.fem.triangles.discretization import Discretization
from runner.fem.triangles.estimates import Solved
from runner.fem.triangles.meshing import triangulate
from runner.fem.triangles.problem import FlowProblem, GivenFlow, GivenPressure, GivenVelocity, Region, Segment, Slip

WALL, OUTLET = GivenVelocity(None, wall=True), GivenPressure(0.0, inlet=False)


def line(name, start, end):
    return Segment(name, lambda t: np.outer(1 - t, start) + np.outer(t, end))


def arc(name, centre, radius, first, last, flattening=1.0):
    """Angles are in half turns."""

    def curve(t):
        angles = np.pi * (first + t * (last - first))
        return centre + radius * np.column_stack([np.cos(angles), flattening * np.sin(angles)])

    return Segment(name, curve)


def hole(name, centre, radius, flattening=1.0):
    return (arc(name, centre, radius, 2, 0, flattening),)


def polygon(*corners):
    """Each corner is (x, y, the name of the side that starts there)."""
    return tuple(line(a[2], a[:2], b[:2]) for a, b in zip(corners, corners[1:] + corners[:1]))


def box(length, height, *, low=0.0):
    return polygon((0, low, "floor"), (length, low, "outlet"), (length, height, "ceiling"), (0, height, "inlet"))


def inflow(mean, profile="developed"):
    return GivenFlow(rate=None, mean_velocity=mean, profile=profile)


def sliding(u, v):
    return GivenVelocity(lambda points: np.tile([u, v], (len(points), 1)), wall=True)


def turning(rate, centre=(0.0, 0.0)):
    return GivenVelocity(lambda points: rate * (points - centre)[:, ::-1] * [-1, 1], wall=True)


def problem(loops, conditions, quantities=None, *, density=1.0, viscosity=1.0, **options):
    """A boundary without a condition is a wall, unless it is called outlet or axis."""
    usual = {"outlet": OUTLET, "axis": Slip()}
    named = {segment.name: usual.get(segment.name, WALL) for loop in loops for segment in loop}
    return FlowProblem(Region(tuple(loops)), named | conditions, quantities or {}, density, viscosity, **options)


def discretized(problem, size, degree=4):
    boundary = BoundaryConditions(problem)
    mesh = triangulate(boundary.outline, size=size, data=lambda _, __, points: 0 * points, max_cells=10**5)
    return Discretization(mesh, boundary, Corners(boundary), degree)


def solved(setup):
    equations = setup.equations(setup.conditions)
    return Solved(equations, Newton().from_stokes(equations, 1e-10)[0])


class Exact(NamedTuple):
    problem: FlowProblem
    velocity: object
    pressure: object


def kovasznay(quantities=None, reynolds=20.0):
    """Kovasznay's flow behind a grid, in a disc with an elliptic hole."""
    decay = reynolds / 2 - np.hypot(reynolds / 2, 2 * np.pi)

    def velocity(points):
        wave, phase = np.exp(decay * points[:, 0]), 2 * np.pi * points[:, 1]
        return np.column_stack([1 - wave * np.cos(phase), decay / (2 * np.pi) * wave * np.sin(phase)])

    loops = (arc("rim", (0.3, 0.1), 0.6, 0, 2),), hole("rim", (0.35, 0.15), 0.3, 0.8)
    posed = problem(loops, {"rim": GivenVelocity(velocity, wall=False)}, quantities, viscosity=1 / reynolds)
    return Exact(posed, velocity, lambda points: -np.exp(2 * decay * points[:, 0]) / 2)


def landau_jet(quantities=None, spread=1.5):
    """Landau's round jet from a point force at the origin, in a half disc downstream of it."""

    def velocity(points):
        distance = np.hypot(*points.T)
        cos, sin = points.T / distance
        radial, polar = 2 / distance * ((spread**2 - 1) / (spread - cos) ** 2 - 1), -2 / distance * sin / (spread - cos)
        return np.column_stack([radial * cos - polar * sin, radial * sin + polar * cos])

    def pressure(points):
        distance = np.hypot(*points.T)
        cos = points[:, 0] / distance
        return 4 * (spread * cos - 1) / (distance * (spread - cos)) ** 2

    loop = line("axis", (1, 0), (3, 0)), arc("rim", (2, 0), 1, 0, 1)
    posed = problem([loop], {"rim": GivenVelocity(velocity, wall=False)}, quantities, axisymmetric=True)
    return Exact(posed, velocity, pressure)


def shallow_source(quantities=None, depth=0.5, density=20.0):
    """The flow u = 1 / r out of a hole between two plates, whose pressure has the inertia and the drag in it."""

    def velocity(points):
        return points / (points**2).sum(axis=1, keepdims=True)

    def pressure(points):
        distance = np.hypot(*points.T)
        return -54 / 35 * density / (2 * distance**2) - 12 * np.log(distance) / depth**2

    loops = (arc("rim", (0.1, 0), 1.2, 0, 2),), hole("source", (0, 0.05), 0.6)
    given = dict.fromkeys(("rim", "source"), GivenVelocity(velocity, wall=False))
    return Exact(problem(loops, given, quantities, density=density, thickness=depth, shallow=True), velocity, pressure)

"""What each segment of the boundary prescribes, and the velocity along those that give one."""

from enum import IntEnum

import numpy as np

from runner.fem.triangles.outline import CHORDS, Outline, by_segment, norm, outward, runs
from runner.fem.triangles.problem import Condition, FlowProblem, GivenFlow, GivenPressure, GivenVelocity
from runner.fem.triangles.profiles import Profile, developed, uniform
from runner.runtime.arrays import Array, Indices

# Of the equations for the mean over a shallow gap, found by projecting them on a parabola across it.
SHALLOW_VISCOUS, SHALLOW_INERTIA, SHALLOW_DRAG = 6 / 5, 54 / 35, 12.0


class Kind(IntEnum):
    WALL = 0
    THROUGH = 1  # an inlet or an outlet with a given velocity
    SLIP = 2
    PRESSURE_INLET = 3
    OUTLET = 4


def kind_of(condition: Condition) -> Kind:
    match condition:
        case GivenVelocity(wall=True) | GivenVelocity(velocity=None):
            return Kind.WALL
        case GivenVelocity() | GivenFlow():
            return Kind.THROUGH
        case GivenPressure():
            return Kind.PRESSURE_INLET if condition.inlet else Kind.OUTLET
    return Kind.SLIP


class BoundaryConditions:
    """A problem's conditions, as arrays with an entry for each segment.

    Segments that are `open` have a given pressure, and those that are `given` have a given velocity.
    """

    def __init__(self, problem: FlowProblem) -> None:
        self.problem = problem
        self.outline = outline = Outline(problem.region)
        self.conditions = [problem.conditions[name] for name in outline.names]
        self.axis = problem.axisymmetric & np.all(outline.on_axis(outline.polygons), axis=1)
        self.kinds = np.where(self.axis, Kind.SLIP, [kind_of(condition) for condition in self.conditions])
        self.given = self.kinds <= Kind.THROUGH
        self.open = self.kinds >= Kind.PRESSURE_INLET
        self.pressures = np.array([c.pressure if isinstance(c, GivenPressure) else 0.0 for c in self.conditions])
        # The equations see only differences from this, lest a high ambient pressure swamp them.
        self.ambient = float(self.pressures[self.open].min()) if self.open.any() else 0.0
        # The factor between an integral over the section, weighted by any radius, and one over the whole body.
        self.sweep = 2 * np.pi if problem.axisymmetric else problem.thickness
        self.areas = self.sweep * (self.radii(outline.midpoints) * norm(outline.chords)).sum(axis=1)
        self._profiles: dict[int, tuple[Profile, float]] = {}
        self.rates: list[tuple[Indices, float]] = []  # chains of segments, and the volume that enters through each
        for name, condition in problem.conditions.items():
            if isinstance(condition, GivenFlow):
                self._add_profiles(self.named(name) & ~self.axis, condition)

    def named(self, name: str) -> Array:
        return self.outline.names == name

    def radii(self, points: Array) -> Array:
        """The weight of integrals: the radius, or 1 in the plane."""
        return points[..., 1] if self.problem.axisymmetric else np.ones(points.shape[:-1])

    def velocity(self, segments: Indices, parameters: Array, points: Array, normals: Array) -> Array:
        """The given velocity (n, m, 2) at parameters (n, m) of segments (n,), or zero where none is given."""
        velocity = np.zeros(points.shape)
        for segment, rows in by_segment(segments):
            condition = self.conditions[segment]
            if segment in self._profiles:
                profile, start = self._profiles[segment]
                speed = profile(start + self.outline.distance(segment, parameters[rows], points[rows]))
                velocity[rows] = -speed[..., None] * normals[rows]
            elif isinstance(condition, GivenVelocity) and condition.velocity and self.given[segment]:
                velocity[rows] = condition.velocity(points[rows].reshape(-1, 2)).reshape(points[rows].shape)
        return velocity

    def components(self, segments: Indices, parameters: Array, points: Array) -> Array:
        """Values that a mesh must resolve along the boundary: the given velocity, or the speed of a profile."""
        return self.velocity(segments, parameters, points, np.broadcast_to([1.0, 0.0], points.shape))

    def chord_velocities(self) -> Array:
        """The given velocity (segments, chords, 2) at the middle of each chord of the outline."""
        outline, segments = self.outline, np.arange(len(self.kinds))
        parameters = np.tile((np.arange(CHORDS) + 0.5) / CHORDS, (len(segments), 1))
        normals = outward(outline.chords) / np.maximum(norm(outline.chords), 1e-300)[..., None]
        return self.velocity(segments, parameters, outline.points(segments, parameters), normals)

    def end_velocities(self) -> Array:
        """The given velocity (segments, 2, 2) at the start and the end of each segment."""
        outline, segments = self.outline, np.arange(len(self.kinds))
        parameters = np.tile([0.0, 1.0], (len(segments), 1))
        return self.velocity(segments, parameters, outline.polygons[:, [0, -1]], outward(outline.tangents))

    def chord_outflows(self) -> Array:
        """The given volume (segments, chords) that leaves through each chord."""
        fluxes = (self.chord_velocities() * outward(self.outline.chords)).sum(axis=-1)
        return self.sweep * self.radii(self.outline.midpoints) * fluxes * (self.kinds == Kind.THROUGH)[:, None]

    def _add_profiles(self, chosen: Array, flow: GivenFlow) -> None:
        """Separate openings of one name have the same mean velocity."""
        outline = self.outline
        for chain in runs(chosen, outline.following):
            mean = (flow.mean_velocity or 0.0) if flow.rate is None else flow.rate / self.areas[chosen].sum()
            starts = np.cumsum(outline.lengths[chain]) - outline.lengths[chain]
            closed = outline.following[chain[-1]] == chain[0]
            if flow.profile == "uniform" or closed:
                profile = uniform(mean)
            else:
                radii = self.radii(outline.polygons[chain[[0, -1]], [0, -1]])
                shallow = self.problem.shallow
                profile = developed(
                    mean,
                    length=float(outline.lengths[chain].sum()),
                    radii=np.where(self.problem.axisymmetric & (radii <= 1e-9 * radii.max()), 0.0, radii),
                    ends=(self._end_speed(chain[0], end=0), self._end_speed(chain[-1], end=1)),
                    decay=np.sqrt(SHALLOW_DRAG / SHALLOW_VISCOUS) / self.problem.thickness if shallow else 0.0,
                )
            self._profiles |= {int(segment): (profile, start) for segment, start in zip(chain, starts)}
            self.rates.append((chain, mean * self.areas[chain].sum()))

    def _end_speed(self, segment: int, end: int) -> float | None:
        """The inward speed that the neighbour at one end of an opening imposes, if it does."""
        neighbour = (self.outline.following if end else self.outline.preceding)[segment]
        condition = self.conditions[neighbour]
        if not self.given[neighbour]:
            return None
        if not isinstance(condition, GivenVelocity) or condition.velocity is None:
            return 0.0
        velocity = condition.velocity(self.outline.polygons[segment, [-end]])[0]
        return -float(velocity @ outward(self.outline.tangents[segment, end]))

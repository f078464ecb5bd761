"""The shear along walls: its peak, its mean, and where the backflow ends."""

from dataclasses import dataclass

import numpy as np

from runner.fem.triangles import bernstein
from runner.fem.triangles.boundary_edges import NODES
from runner.fem.triangles.conditions import Kind
from runner.fem.triangles.flow import Functional
from runner.fem.triangles.outline import runs
from runner.fem.triangles.stress import BoundaryStress
from runner.runtime.arrays import Array, Indices

SAMPLES = np.linspace(0, 1, 33)  # along an edge: they bracket the peaks and the zeros of its polynomial
CLOSE_UP = np.linspace(-1, 1, 2001) * SAMPLES[1]  # round the best of those: the peak is then good to 1e-9
LISTED = (np.arange(6) + 0.5) / 6  # the positions along each edge in a table of the shear
FAINT = 1e-4  # of a wall's mean shear: weaker flow either way, such as the endless eddies in a corner, does not count


@dataclass(frozen=True, eq=False)
class WallShear:
    """The `distance` grows with the fluid on the left, and the `shear` is positive where it flows that way."""

    distance: Array
    points: Array
    shear: Array
    pressure: Array


class Walls:
    """Boundaries are given as flags on the edges. On an edge that is `rough`, only the shear's mean has a meaning."""

    def __init__(self, stress: BoundaryStress, rough: Array) -> None:
        self._stress, self._forms = stress, stress.flow.forms
        self._positions, self._weights = self._forms.element.positions, self._forms.element.side_weights
        self._speeds = self._forms.speeds[: len(rough)]
        self._lengths, self._rough = self._speeds @ self._weights, rough
        self._shear = np.where(rough[:, None], (stress.shear @ self._weights)[:, None], stress.shear)
        self.sampled = self._shear @ self._rows(SAMPLES).T

    def peak(self, wall: Array) -> Functional:
        edge, sample = np.unravel_index((abs(self.sampled) * wall[:, None]).argmax(), self.sampled.shape)
        rows = self._rows(np.clip(SAMPLES[sample] + CLOSE_UP, 0, 1))
        shear = rows @ self._shear[edge]
        best = abs(shear).argmax()
        return self._on_edge(int(edge), np.sign(shear[best]) * rows[best])

    def rival_peaks(self, wall: Array, rougher: "Walls") -> tuple[Functional, Array]:
        """The shear wherever the peak may be, given its change from a rougher flow, and the doubt from each edge.

        A doubt is half the way from the least that the peak can be to the most that it can be on that edge.
        """
        changes, sizes = (self.sampled - rougher.sampled) * wall[:, None], abs(self.sampled) * wall[:, None]
        reach = abs(changes).max(axis=1, keepdims=True)
        excesses = np.maximum(sizes + reach - (sizes - reach).max(), 0) / 2
        doubts, worst = excesses.max(axis=1), abs(changes).argmax(axis=1)
        weights = (doubts * np.sign(changes[np.arange(len(wall)), worst]))[:, None] * self._rows(SAMPLES)[worst]
        return self._stress.shear_sum(weights), doubts

    def disagreement(self, wall: Array, rougher: "Walls") -> Array:
        """For each edge, the length on which the shear of a rougher flow has the other sign."""
        return wall * self._lengths * (self.sampled * rougher.sampled <= 0).mean(axis=1)

    def mean(self, wall: Array) -> Functional:
        """Of the shear's size. The edges' own rule would miss the kink where it changes sign."""
        areas, middles = self._stress.areas * wall[:, None], np.convolve(SAMPLES, [0.5, 0.5], "valid")
        rows = self._rows(middles)
        signs = np.sign(self._shear @ rows.T)
        turning = np.ptp(signs, axis=1) > 0
        weights = areas * signs[:, :1]
        weights[turning] = (signs * (areas / self._weights @ rows.T))[turning] @ rows / len(middles)
        return self._stress.shear_sum(weights / areas.sum())

    def directions(self, wall: Array) -> list[Indices]:
        """Each stretch of a wall as its edges, in the direction of the mean shear. Those against it are ~edge."""
        chains = runs(wall, self._forms.mesh.edges.following)
        totals = (self._stress.areas * self._stress.shear).sum(axis=1)
        return [chain if totals[chain].sum() >= 0 else ~chain[::-1] for chain in chains]

    def reattachment(self, stretches: list[Indices]) -> Functional:
        """The farthest, on stretches as `directions` gives them."""
        return max(map(self._reattachment, stretches), key=lambda functional: functional.value)

    def tables(self) -> dict[str, WallShear]:
        forms, edges = self._forms, self._forms.mesh.edges
        names, tables = edges.outline.names[edges.segments], {}
        points = bernstein.line_interpolation(NODES, LISTED) @ edges.nodes
        along = np.column_stack([self._distances(position) for position in LISTED])
        shear, pressure = self._shear @ self._rows(LISTED).T, self._stress.pressure_at(LISTED)
        for name in dict.fromkeys(names[forms.kinds == Kind.WALL]):
            wall = np.concatenate(runs(names == name, edges.following))
            distance = (np.cumsum(self._lengths[wall]) - self._lengths[wall])[:, None] + along[wall]
            columns = distance.ravel(), points[wall].reshape(-1, 2), shear[wall].ravel(), pressure[wall].ravel()
            tables[name] = WallShear(*columns)
        return tables

    def _reattachment(self, stretch: Indices) -> Functional:
        sign, edges = (1, stretch) if stretch[0] >= 0 else (-1, ~stretch)
        onward = sign * self.sampled[edges, ::sign].ravel()
        mean = abs(self.sampled[edges]).mean(axis=1) @ self._lengths[edges] / self._lengths[edges].sum()
        fixed = self._stress.shear_sum(np.zeros(self._shear.shape))
        backward = np.flatnonzero(onward < -FAINT * mean)
        if not len(backward):
            return fixed
        if onward[backward[-1] :].max() <= FAINT * mean:
            return fixed._replace(value=float(self._lengths[edges].sum()))
        turn = backward[-1] + (onward[backward[-1] :] > 0).argmax()
        index, sample = divmod(turn, len(SAMPLES))
        edge = edges[index]
        bracket = SAMPLES[::sign][[max(sample - 1, 0), sample]]
        positions = np.linspace(bracket[0], bracket[1], len(SAMPLES))
        position = float(np.interp(0, sign * self._rows(positions) @ self._shear[edge], positions))
        within = self._distances(position)[edge]
        distance = self._lengths[edges[:index]].sum() + (within if sign > 0 else self._lengths[edge] - within)
        # The zero moves by the change of the shear over its slope, here that across the neighbouring samples.
        around = np.clip(turn + np.array([-2, 1]), 0, len(onward) - 1)
        slope = np.ptp(onward[around]) / (3 * SAMPLES[1] * self._lengths[edge])
        moving = self._on_edge(edge, -sign * self._rows(np.array([position]))[0] / slope)
        return moving._replace(value=float(distance))

    def _rows(self, positions: Array) -> Array:
        return bernstein.line_interpolation(self._positions, positions)

    def _distances(self, position: float) -> Array:
        """From the start of each edge."""
        return position * self._speeds @ self._rows(position * self._positions).T @ self._weights

    def _on_edge(self, edge: int, row: Array) -> Functional:
        weights = np.zeros(self._shear.shape)
        weights[edge] = row.sum() * self._weights if self._rough[edge] else row
        return self._stress.shear_sum(weights)

"""Guards against numbers that are not points of the one surface: another body, a stray pair, a spike."""

import numpy as np

from runner.cases.airfoil.outlines.coordinates import FEWEST_POINTS, several_bodies
from runner.cases.airfoil.outlines.polygon import edge_lengths, turning_angles
from runner.cases.airfoil.outlines.rows import CoordinateError
from runner.runtime.arrays import Array, Indices

# In chords. A smaller bump is the scatter of measured or rounded points.
LOWEST_SPIKE = 0.002


def check_strays(points: Array, lines: Indices) -> None:
    """Refuse a second body, or a stray pair at either end, among points in the file's order and units."""
    # A repeated point would make the ordinary steps beside it look like jumps.
    distinct = np.append(True, np.diff(points, axis=0).any(axis=1))
    if distinct.sum() >= FEWEST_POINTS:
        _check_one_body(points[distinct], lines[distinct])
        _check_ends(points[distinct], lines[distinct])


def check_spikes(points: Array, lines: Indices) -> None:
    """Refuse a loop of chord 1 that swerves out to a single point and straight back."""
    turns = turning_angles(points)
    before, after = np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)
    # How far each point's two neighbours turn the other way, in degrees.
    counter_turns = -np.sign(turns) * np.array([np.roll(turns, 1), np.roll(turns, -1)])
    heights = _distances_to_edges(points, before, after)
    swerves = (abs(turns) > 25) & (counter_turns.min(axis=0) > 10)
    # A fin on the trailing edge turns against one surface only.
    fins = (counter_turns.max(axis=0) > 45) & (np.linalg.norm(after - before, axis=1) < 0.5 * heights)
    faults = (swerves | fins) & (heights > LOWEST_SPIKE)
    if faults.any():
        tip = int(np.where(faults, abs(turns), 0).argmax())
        raise CoordinateError(
            f"line {lines[tip]}: this point alone makes a {'spike' if turns[tip] > 0 else 'notch'} of "
            f"{heights[tip]:.2g} chords near x/c = {points[tip, 0] + 0.5:.3f}. Correct or remove it. If the shape "
            f"is meant, add a point on each of its flanks."
        )


def _check_one_body(points: Array, lines: Indices) -> None:
    """Refuse points that go round one body, break off, and go round another."""
    jumps = _jumps(points)
    if (end := _end_of_two_surfaces(points, jumps)) and jumps[end + FEWEST_POINTS // 2 : -1].any():
        raise several_bodies(lines[end + 1])
    text_follows = np.diff(lines, append=lines[-1]) > 1
    at_start = (points == points[0]).all(axis=1)
    smallest = 0.03 * np.ptp(points[:, 0])
    breaks = _has_come_round(points, smallest) & (jumps | text_follows | at_start)
    for last in np.flatnonzero(breaks[:-FEWEST_POINTS])[:100]:
        rest = points[last + 1 :]
        # One body that is listed from the middle of a surface also passes its start, but then ends there.
        ends_at_start = np.linalg.norm(points[-1] - points[0]) < np.linalg.norm(points[last] - points[0])
        if _has_come_round(rest, smallest).any() and not ends_at_start:
            raise several_bodies(lines[last + 1])


def _check_ends(points: Array, lines: Indices) -> None:
    """Refuse a first or last pair that lies off an outline which is complete without it."""
    for stray, rest, line in ((points[0], points[1:], lines[0]), (points[-1], points[-2::-1], lines[-1])):
        offset, onward = rest[0] - stray, rest[1] - rest[0]
        distance, step = np.linalg.norm(offset), np.linalg.norm(onward)
        # The other surface meets this one at the far end of the list, or where it begins after a jump.
        meetings = np.append(1 + np.flatnonzero(_jumps(rest)[:-1]), -1)
        opening = np.linalg.norm(rest[meetings] - rest[0], axis=1).min()
        far = distance > 3 * step and opening < 0.25 * distance
        # The tip of a cusp may be given once only, but then it continues the surface.
        askew = opening == 0 and offset @ onward < 0.9 * distance * step
        if (far or askew) and distance > LOWEST_SPIKE * np.ptp(rest[:, 0]):
            raise CoordinateError(
                f"line {line}: the pair {stray[0]:g} {stray[1]:g} lies off the outline, which is complete without "
                f"it. Remove the line, or begin it with #."
            )


def _jumps(points: Array) -> Array:
    """Whether the step from each point is far longer than the steps before and after it."""
    steps = edge_lengths(points)
    return steps > 3 * np.maximum(np.roll(steps, 1), np.roll(steps, -1))


def _end_of_two_surfaces(points: Array, jumps: Array) -> int | None:
    """The last point of a second surface that begins and ends where the first one does."""
    first, *others = np.split(points, 1 + np.flatnonzero(jumps[:-1]))
    if not others:
        return None
    to_end = np.linalg.norm(others[0] - first[-1], axis=1)
    gap = max(np.linalg.norm(others[0][0] - first[0]), to_end.min())
    return len(first) + int(to_end.argmin()) if gap < 0.1 * np.ptp(first[:, 0]) else None


def _has_come_round(points: Array, smallest: float) -> Array:
    """Whether the path is back near its start at each point, after a way of at least `smallest` along x."""
    x = points[:, 0]
    reach = np.maximum.accumulate(x) - np.minimum.accumulate(x)
    return (np.linalg.norm(points - points[0], axis=1) < 0.1 * reach) & (reach > smallest)


def _distances_to_edges(points: Array, starts: Array, ends: Array) -> Array:
    edges = ends - starts
    along = ((points - starts) * edges).sum(axis=1) / (edges**2).sum(axis=1)
    return np.linalg.norm(points - starts - np.clip(along, 0, 1)[:, None] * edges, axis=1)

"""From a file's rows to one simple counter-clockwise loop of chord 1, or to the reason why there is none."""

from dataclasses import dataclass

import numpy as np

from runner.cases.airfoil.outlines.coordinates import FEWEST_POINTS, Coordinates
from runner.cases.airfoil.outlines.polygon import edge_lengths, first_crossing, signed_area
from runner.cases.airfoil.outlines.rows import CoordinateError, name_lines
from runner.cases.airfoil.outlines.strays import check_spikes, check_strays
from runner.runtime.arrays import Array, Indices

# In chords. The limits avoid the round values that files hold, so that round-off never decides.
SAME_POINT = 1e-9
ROUNDING = 1.5e-5
SMALL_GAP = 0.004 + SAME_POINT
TAIL = 0.03 + SAME_POINT
LEVEL = 0.005 + SAME_POINT


@dataclass(frozen=True, eq=False)
class Loop:
    """Distinct `points` (n, 2), counter-clockwise from the trailing edge, and the file's line of each."""

    points: Array
    lines: Indices

    def take(self, selection: Array | slice) -> "Loop":
        return Loop(self.points[selection], self.lines[selection])


def close_loop(coordinates: Coordinates) -> tuple[Loop, list[str]]:
    """The loop, with x from -0.5 to 0.5 and y as in the file but scaled, and a note on each change."""
    notes: list[str] = []
    loop = _without_counts(Loop(coordinates.points, coordinates.lines), notes)
    check_strays(loop.points, loop.lines)
    loop = _scaled(loop, notes)
    loop = _joined(loop, notes)
    loop, closed = _without_repeats(loop, notes)
    if not closed:
        _check_gap(loop, notes)
    loop = _without_near_repeats(loop, notes)
    if signed_area(loop.points) < 0:
        loop = loop.take(slice(None, None, -1))
        notes.append("Reversed the points, which ran clockwise.")
    x, y = loop.points.T
    start = int(np.argmax(np.where(x > x.max() - SAME_POINT, y, -np.inf)))
    if max(x[0], x[-1]) < 0.5 - TAIL:
        notes.append("Moved the start of the points to the trailing edge.")
    loop = _without_shared_tail(loop.take(np.roll(np.arange(len(x)), -start)), notes)
    _check_simple(loop)
    check_spikes(loop.points, loop.lines)
    return loop, notes


def mid_chord_height(nose: float, tail: float) -> float:
    """The height of the middle of the chord line, from those of the foremost point and the trailing edge."""
    # Camber lifts the foremost point a little off a chord line that is level.
    return tail if abs(nose - tail) < LEVEL else (nose + tail) / 2


def _second_surface(points: Array) -> int | None:
    """Where x jumps back, if the points are two surfaces that run the same way."""
    x = points[:, 0]
    steps, chord = np.diff(x), np.ptp(x)
    jump = int(abs(steps).argmax())
    forward = -np.sign(steps[jump])
    runs = forward * np.array([x[jump] - x[0], x[-1] - x[jump + 1]])
    return jump + 1 if abs(steps[jump]) > 0.6 * chord and runs[0] > 0.6 * chord and runs[1] > 0 else None


def _without_counts(loop: Loop, notes: list[str]) -> Loop:
    """Drop Lednicer's line of point counts, once the points are seen to match it."""
    counts, rest = loop.points[0], loop.take(slice(1, None))
    if (counts < 2).any() or (counts % 1).any():
        return loop
    split = _second_surface(rest.points)
    low, high = rest.points.min(axis=0), rest.points.max(axis=0)
    margin = 0.1 * (high - low)[0]
    outside = (counts < low - margin).any() or (counts > high + margin).any()
    # In millimetres, a first point can be two whole numbers too; it then lies beside the second.
    apart = np.linalg.norm(counts - rest.points[0]) > margin
    if not (outside and apart) and (split is None or not (apart or counts.sum() == len(rest.points))):
        return loop
    found = [len(rest.points)] if split is None else [split, len(rest.points) - split]
    parts = np.split(rest.points, found[:-1])
    distinct = sum(1 + np.diff(part, axis=0).any(axis=1).sum() for part in parts)
    if not distinct <= counts.sum() <= len(rest.points):
        raise CoordinateError(
            f"line {loop.lines[0]}: the counts announce {counts[0]:g} + {counts[1]:g} points, but "
            f"{' + '.join(map(str, found))} follow, up to line {loop.lines[-1]}. Check that the file is "
            f"complete, or correct the line."
        )
    notes.append(f"Read line {loop.lines[0]} as the point counts of a Lednicer file.")
    return rest


def _scaled(loop: Loop, notes: list[str]) -> Loop:
    (low, _), (chord, height) = loop.points.min(axis=0), np.ptp(loop.points, axis=0)
    if chord < 1e-12 or height > 1.5 * chord:
        line = loop.lines[abs(loop.points[:, 1] - np.median(loop.points[:, 1])).argmax()]
        raise CoordinateError(
            f"line {line}: the points span {chord:g} in x and {height:g} in y, so the chord is not along x. "
            f"Check this line, and give x in the first column, in the same unit as y."
        )
    if abs(chord - 1) > SAME_POINT:
        notes.append(f"Scaled the chord from {chord:.9g} to 1.")
    if abs(low + chord / 2) > SAME_POINT * chord:
        notes.append(f"Moved the mid-chord from x = {low + chord / 2:.9g} to 0.")
    return Loop((loop.points - [low + chord / 2, 0]) / chord, loop.lines)


def _joined(loop: Loop, notes: list[str]) -> Loop:
    split = _second_surface(loop.points)
    if split is None:
        return loop
    notes.append(f"Joined two surfaces that run the same way; the second begins on line {loop.lines[split]}.")
    first, second = np.split(np.arange(len(loop.lines)), [split])
    if loop.points[0, 0] < loop.points[split - 1, 0]:
        joined = loop.take(np.concatenate([first[::-1], second]))
    else:
        joined = loop.take(np.concatenate([first, second[::-1]]))
    if joined.points[split - 1 : split + 1, 0].max() > -0.5 + TAIL:
        short = split - 1 + int(joined.points[split - 1 : split + 1, 0].argmax())
        raise _stops_short(joined, short, "nose")
    return joined


def _without_repeats(loop: Loop, notes: list[str]) -> tuple[Loop, bool]:
    """The loop without points that repeat the one before, and whether the last repeated the first."""
    distinct = edge_lengths(loop.points) > SAME_POINT
    if repeats := loop.lines[1:][~distinct[:-1]].tolist():
        notes.append(f"Dropped the repeated points on {name_lines(repeats)}.")
    if distinct.sum() < FEWEST_POINTS:
        raise CoordinateError(
            f"line {loop.lines.max()}: the file ends after {distinct.sum()} of at least {FEWEST_POINTS} "
            f"distinct points. Check that it is complete."
        )
    return loop.take(distinct), not distinct[-1]


def _without_near_repeats(loop: Loop, notes: list[str]) -> Loop:
    """Merge neighbours that differ by rounding alone: the edge between them points anywhere."""
    lengths = edge_lengths(loop.points)
    beside = np.minimum(np.roll(lengths, 1), np.roll(lengths, -1))
    first = np.flatnonzero((lengths < ROUNDING) & (lengths < 0.033 * beside))
    if not first.size:
        return loop
    second = (first + 1) % len(lengths)
    points = loop.points.copy()
    points[second] = (points[first] + points[second]) / 2
    # The outer x is kept, and with it the chord.
    outer = np.maximum(abs(loop.points[first, 0]), abs(loop.points[second, 0]))
    points[second, 0] = np.copysign(outer, points[second, 0])
    lines = name_lines(loop.lines[np.append(first, second)])
    notes.append(f"Merged the neighbours on {lines}, which differ by rounding only.")
    return Loop(np.delete(points, first, axis=0), np.delete(loop.lines, first))


def _check_gap(loop: Loop, notes: list[str]) -> None:
    """Accept the gap from the last point to the first if it is a base, or one ordinary step."""
    ends = loop.points[[0, -1]]
    dx, dy = abs(ends[0] - ends[1])
    steps = edge_lengths(loop.points)[[0, -2]]
    gap, aft = float(np.hypot(dx, dy)), int(ends[1, 0] > ends[0, 0])
    if ends[aft, 0] > 0.5 - TAIL:
        # Without its closing point, a sharp edge lacks a step like the first on the other surface.
        if dx > max(SMALL_GAP, 0.5 * dy, min(1.5 * steps[aft], 0.11)):
            raise _stops_short(loop, aft - 1, "trailing edge")
    elif gap > max(SMALL_GAP, min(2 * steps.max(), 0.11)):
        raise _stops_short(loop, -aft, "nose" if ends[1 - aft, 0] < TAIL - 0.5 else "start of the points")
    notes.append(f"Closed a gap of {gap:.3g} chords between {name_lines(loop.lines[[0, -1]])}, moving no point.")


def _stops_short(loop: Loop, end: int, goal: str) -> CoordinateError:
    return CoordinateError(
        f"line {loop.lines[end]}: the surface stops at x/c = {loop.points[end, 0] + 0.5:.3f}, short of the "
        f"{goal}. The file looks truncated: give both surfaces in full."
    )


def _without_shared_tail(loop: Loop, notes: list[str]) -> Loop:
    """Drop the points next to a cusp that rounding has made common to both surfaces."""
    upper, lower = loop.points[1:], loop.points[:0:-1]
    shared = (np.linalg.norm(upper - lower, axis=1) < SAME_POINT) & (upper[:, 0] > 0.5 - TAIL)
    count = int(shared.argmin())
    if not count:
        return loop
    dropped = np.r_[1 : count + 1, len(loop.lines) - count : len(loop.lines)]
    notes.append(f"Dropped the points on {name_lines(loop.lines[dropped])}, where the trailing edge has no thickness.")
    return loop.take(np.delete(np.arange(len(loop.lines)), dropped))


def _check_simple(loop: Loop) -> None:
    if crossing := first_crossing(loop.points):
        first, second = sorted(sorted(loop.lines[[i, (i + 1) % len(loop.lines)]].tolist()) for i in crossing)
        raise CoordinateError(
            f"line {first[0]}: the outline crosses or touches itself near x/c = "
            f"{loop.points[crossing[0], 0] + 0.5:.3f}, where the edge between {name_lines(first)} meets that "
            f"between {name_lines(second)}. Correct those points, and give one body only."
        )

"""Loose curves, in any order and direction and with small gaps, joined into an outline and its holes."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from runner.cases.general.entries import Place, listed
from runner.cases.general.geometry.curves import Line, cross, point_at, tangent_at
from runner.cases.general.geometry.loops import Loop, Piece, check_count, extent, signed_area, spelled, vertices
from runner.runtime.arrays import Array, Indices

GAP = 0.01  # of the drawing's narrower side: the widest gap that is closed
GAP_SHARE = 0.25  # and at most this share of either curve's length, so that a short curve is not taken for a gap
SAME_POINT = 1e-7  # of the drawing's extent
ALL_BUT_CLOSED = 0.25  # an open chain whose ends are within this share of its length was meant as a hole
CROSSING_ANGLE = 0.2  # radians: two ends that meet more steeply are extended to where they cross
IN_LINE = 1e-9  # radians
NEIGHBOURS = 4  # the nearest ends that are tried as partners of a loose one


def join(pieces: Sequence[Piece], mentioned: Collection[str], place: Place) -> tuple[tuple[Loop, ...], list[str]]:
    """The loops, and notes on what was done. Curves whose names the case has not `mentioned` may be left out."""
    named = [piece for piece in pieces if piece.name in mentioned] or pieces
    same = SAME_POINT * extent(named)
    kept = [piece for piece in pieces if piece.length > 4 * same]
    if not kept:
        raise place.error("the file has no curve of any length. Check that it was saved in full.")
    kept, nodes = _without_copies(kept, _nodes(kept, same), mentioned, same)
    closed, widest = _close_gaps(kept, nodes, GAP * _narrower_side(named), mentioned)
    loops = [_without_gaps(loop, same) for loop in _cycles(kept, nodes, closed, place)]
    region = _outline_and_holes(loops, mentioned)
    _check_strays([piece for piece, used in zip(kept, closed) if not used], nodes[~closed], region, mentioned, place)
    check_count(sum(map(len, region)), place)
    notes = [f"Gaps of up to {widest:.2g} in the drawing were closed."] if widest > same else []
    left_out = [piece for piece, used in zip(kept, closed) if not used]
    left_out += [piece for loop in loops if loop not in region for piece in loop]
    if left_out:
        layers = listed(dict.fromkeys(piece.name for piece in left_out))
        notes.append(f"Curves that bound no fluid were left out: {len(left_out)}, on {layers}.")
    return region, notes


def _narrower_side(pieces: Sequence[Piece]) -> float:
    sides = np.ptp(np.vstack([piece.points for piece in pieces]), axis=0)
    return float(sides.min() if sides.min() > SAME_POINT * sides.max() else sides.max())


def _ends(pieces: Sequence[Piece]) -> Array:
    return np.vstack([piece.points[[0, -1]] for piece in pieces])


def _groups(count: int, pairs: Indices) -> Indices:
    return connected_components(coo_array((np.ones(len(pairs)), tuple(pairs.T)), (count, count)), directed=False)[1]


def _nodes(pieces: Sequence[Piece], same: float) -> Indices:
    """A number (pieces, 2) for each end, which ends at the same point share."""
    points, inverse = np.unique(np.round(_ends(pieces) / same), axis=0, return_inverse=True)
    return _groups(len(points), KDTree(points).query_pairs(1.5, output_type="ndarray"))[inverse].reshape(-1, 2)


def _without_copies(
    pieces: Sequence[Piece], nodes: Indices, mentioned: Collection[str], same: float
) -> tuple[list[Piece], Indices]:
    """Of curves that are drawn twice, the one whose name the case mentions is kept."""
    between: dict[frozenset[int], list[int]] = {}
    for index in sorted(range(len(pieces)), key=lambda index: pieces[index].name not in mentioned):
        piece = pieces[index]
        middle = point_at(piece.curve, 0.5)
        others = between.setdefault(frozenset(nodes[index]), [])
        twins = (
            pieces[i] for i in others[:NEIGHBOURS] if abs(point_at(pieces[i].curve, 0.5) - middle).max() < 4 * same
        )
        if (twin := next(twins, None)) is None:
            others.append(index)
        elif piece.name != twin.name and piece.name in mentioned:
            raise piece.place.error(
                f"the curve through {spelled(middle)} is drawn both as {twin.name} and as {piece.name}. Delete one."
            )
    kept = sorted(index for indices in between.values() for index in indices)
    return [pieces[index] for index in kept], nodes[kept]


def _close_gaps(pieces: Sequence[Piece], nodes: Indices, gap: float, mentioned: Collection[str]) -> tuple[Array, float]:
    """Give near ends one node, the nearest first. Returns which pieces then lie on loops, and the widest gap."""
    ends = _ends(pieces)
    flat = nodes.reshape(-1)
    reach = np.minimum(gap, GAP_SHARE * np.repeat([piece.length for piece in pieces], 2))
    distances, partners = KDTree(ends).query(ends, k=min(NEIGHBOURS + 1, len(ends)))
    loose = np.bincount(flat)[flat] == 1
    candidates = [
        (pieces[end // 2].name not in mentioned or pieces[other // 2].name not in mentioned, distance, end, other)
        for end in np.flatnonzero(loose).tolist()
        for distance, other in zip(distances[end], partners[end])
        if end // 2 != other // 2 and loose[other] and distance <= min(reach[end], reach[other])
    ]
    widths = np.zeros(len(ends))
    for _, distance, end, other in sorted(candidates):
        if loose[end] and loose[other]:
            flat[other] = flat[end]
            loose[[end, other]] = False
            widths[end] = distance
    closed = _without_loose_ends(nodes)
    return closed, float(widths.reshape(-1, 2)[closed].max(initial=0))


def _without_loose_ends(nodes: Indices) -> Array:
    closed = np.ones(len(nodes), dtype=bool)
    while True:
        degrees = np.bincount(nodes[closed].ravel(), minlength=nodes.max() + 1)
        loose = closed & (degrees[nodes] < 2).any(axis=1)
        if not loose.any():
            return closed
        closed &= ~loose


def _cycles(pieces: Sequence[Piece], nodes: Indices, closed: Array, place: Place) -> list[list[Piece]]:
    meeting: dict[int, list[tuple[int, int]]] = {}
    used: list[int] = np.flatnonzero(closed).tolist()
    for index in used:
        for side in 0, 1:
            meeting.setdefault(nodes[index, side], []).append((index, side))
    for ends in meeting.values():
        if len(ends) > 2:
            index, side = ends[0]
            raise place.error(
                f"{len(ends)} curves meet at {spelled(pieces[index].points[-side])}, on "
                f"{listed(dict.fromkeys(pieces[index].name for index, _ in ends))}. Keep only the fluid's boundary, or "
                f"switch off the other layers."
            )
    cycles = []
    waiting = dict.fromkeys(used)
    while waiting:
        index, side = next(iter(waiting)), 0
        cycle = []
        while index in waiting:
            del waiting[index]
            cycle.append(pieces[index].part(1, 0) if side else pieces[index])
            index, side = next(end for end in meeting[nodes[index, 1 - side]] if end != (index, 1 - side))
        cycles.append(cycle)
    return cycles


def _without_gaps(cycle: Sequence[Piece], same: float) -> Loop:
    corners = [_corner(cycle[index - 1], piece, same) for index, piece in enumerate(cycle)]
    return whole_lines([piece.with_ends(*ends) for piece, *ends in zip(cycle, corners, [*corners[1:], corners[0]])])


def _corner(before: Piece, after: Piece, same: float) -> Array:
    """A point for two ends to share, which keeps the direction of lines where it can."""
    end, start = before.points[-1], after.points[0]
    if np.hypot(*(start - end)) > same:
        arriving, leaving = tangent_at(before.curve, 1), tangent_at(after.curve, 0)
        if abs(cross(arriving, leaving)) > CROSSING_ANGLE:
            return end + arriving * cross(start - end, leaving) / cross(arriving, leaving)
    return end if isinstance(before.curve, Line) else start


def whole_lines(loop: Sequence[Piece]) -> Loop:
    """The loop with each run of lines of one name and direction as one line."""
    starts = [index for index, piece in enumerate(loop) if not _goes_on(loop[index - 1], piece)]
    return tuple(
        replace(loop[index], curve=Line(loop[index].points[0], loop[following].points[0]))
        if isinstance(loop[index].curve, Line)
        else loop[index]
        for index, following in zip(starts, [*starts[1:], *starts[:1]])
    )


def _goes_on(before: Piece, after: Piece) -> bool:
    if before.name != after.name or not (isinstance(before.curve, Line) and isinstance(after.curve, Line)):
        return False
    first, second = (piece.points[1] - piece.points[0] for piece in (before, after))
    return bool(abs(cross(first, second)) < IN_LINE * (first @ second))


def _outline_and_holes(loops: Sequence[Loop], mentioned: Collection[str]) -> tuple[Loop, ...]:
    """The largest loop with a mentioned name is the outline. Loops outside it without one are a frame or a legend."""
    loops = sorted((loop for loop in loops if len(vertices(loop)) > 2), key=lambda loop: -abs(signed_area(loop)))
    named = [loop for loop in loops if any(piece.name in mentioned for piece in loop)]
    if not loops:
        return ()
    outline = (named or loops)[0]
    polygon = shapely.Polygon(vertices(outline))
    holes = [loop for loop in loops if loop in named or shapely.intersects_xy(polygon, vertices(loop)).any()]
    return outline, *(loop for loop in holes if loop is not outline)


def _check_strays(
    strays: Sequence[Piece], nodes: Indices, region: Sequence[Loop], mentioned: Collection[str], place: Place
) -> None:
    """Refuse an open chain that is meant as a boundary: it has a mentioned name, or is all but a hole."""
    if not strays and not region:
        raise place.error("its curves enclose no area. Draw the closed boundary of the fluid.")
    if not strays:
        return
    ends = _ends(strays)
    flat = nodes.ravel()
    degrees = Counter(flat.tolist())
    chains = _groups(flat.max() + 1, nodes)[nodes[:, 0]]
    fluid = shapely.Polygon(vertices(region[0])) if region else None
    tips = np.flatnonzero([degrees[node] == 1 for node in flat.tolist()])
    for chain in np.unique(chains):
        members = [strays[index] for index in np.flatnonzero(chains == chain).tolist()]
        own = tips[chains[tips // 2] == chain]
        meant = fluid is None or any(piece.name in mentioned for piece in members)
        if not meant and len(own) == 2 and shapely.intersects_xy(fluid, ends[own]).all():
            meant = np.hypot(*np.diff(ends[own], axis=0)[0]) < ALL_BUT_CLOSED * sum(piece.length for piece in members)
        if meant:
            raise _open_outline(strays, ends, own, tips, place)


def _open_outline(strays: Sequence[Piece], ends: Array, own: Indices, tips: Indices, place: Place) -> Exception:
    distances, nearest = KDTree(ends[tips]).query(ends[own], k=2)
    best = int(distances[:, 1].argmin())
    tip, other = own[best], tips[nearest[best, 1]]
    return place.error(
        f"the outline is open: {strays[tip // 2].name} ends at {spelled(ends[tip])}, and the nearest loose end is "
        f"{distances[best, 1]:.3g} away, at {spelled(ends[other])}. Join them, or move a curve that is no boundary to "
        f"a layer of its own."
    )

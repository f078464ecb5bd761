"""Time and peak memory of a case at ten times the unknowns, the holes and the snapshots."""

from time import process_time

import runner
from tests.benchmarks.fresh import in_fresh_process, peak_bytes
from tests.benchmarks.tables import table

ROUGH = {"mesh": {"tolerance": 0.01}}


def channel(length, holes, radius=0.15):
    """One unit wide, with posts that take turns on either side of its middle."""
    corners = [(length, 0, "walls"), (length, 1, "outlet"), (0, 1, "walls"), (0, 0, "inlet")]
    centres = [(length * (k + 1) / (holes + 1), 0.5 + 0.1 * (-1) ** k) for k in range(holes)]
    return {
        "fluid": {"density": 1, "viscosity": 0.05},
        "parameters": {"speed": [0.5, 1.5], "radius": [0.8 * radius, 1.2 * radius]},
        "geometry": {
            "outline": [{"start": [0, 0]}, *({"line": [x, y], "name": name} for x, y, name in corners)],
            "holes": [{"circle": centre, "radius": "radius", "name": "posts"} for centre in centres],
        },
        "boundaries": {"inlet": {"type": "inlet", "mean_velocity": "speed"}, "outlet": {"type": "outlet"}},
        "outputs": {"loss": {"pressure_drop": ["inlet", "outlet"]}, "drag": {"force": "posts", "direction": [1, 0]}},
    }


def solved(length, holes):
    """The unknowns, the CPU seconds, and the memory beyond that of a process that has solved a tiny case."""
    runner.solve(case=channel(1, 1), mesh={"tolerance": 0.5})
    before, began = peak_bytes(), process_time()
    flow = runner.solve(case=channel(length, holes), **ROUGH)
    assert flow.converged
    return flow.unknowns, process_time() - began, peak_bytes() - before


def trained(snapshots):
    runner.solve(case=channel(1, 1), mesh={"tolerance": 0.5})
    before, began = peak_bytes(), process_time()
    runner.train(case=channel(3, 1), train={"snapshots": snapshots}, M=12, checks=False, workers=1, **ROUGH)
    return snapshots, process_time() - began, peak_bytes() - before


def _rows(work, usual, larger):
    (count, seconds, size), more = (in_fresh_process(*call) for call in (usual, larger))
    growth = [f"{after / before:.1f}x" for after, before in zip(more, (count, seconds, size))]
    return work, f"{count:,}", f"{seconds:.1f} s", f"{size / 1e6:.0f} MB", *growth


def run(folder):
    rows = [
        _rows("Unknowns: a channel 40 and 900 long, with one post", (solved, 40, 1), (solved, 900, 1)),
        _rows("Holes: 8 and 80 posts, one to a unit of length", (solved, 9, 8), (solved, 81, 80)),
        _rows("Snapshots: 24 and 240, at M=12", (trained, 24), (trained, 240)),
    ]
    headings = (
        "Ten times the",
        "Unknowns or snapshots",
        "CPU time",
        "Memory",
        "Their growth",
        "The time's",
        "The memory's",
    )
    return table(headings, rows, "Each run is a process of its own. The memory is what it adds to a warm process.")

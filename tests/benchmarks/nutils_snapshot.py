"""A conforming snapshot beside plain nutils on the same spaces."""

import numpy as np

from runner.fem.neighbours import Neighbours
from tests.benchmarks import cases
from tests.benchmarks.peers.nutils_flow import NutilsFlow
from tests.benchmarks.tables import COMPARISON, comparison, table
from tests.benchmarks.timing import agreement, alternate

SAMPLE = 151, 157, 163  # places in the march: a low, a middle and a high speed at the eleventh angle


def run(folder):
    case, points = cases.case(), cases.stretch()
    discretization = case.discretize()
    snapshots = cases.march(case, points[: SAMPLE[-1] + 1])
    embedding, neighbours, starts = discretization.formulation.embedding, Neighbours(), []
    fields = [np.r_[discretization.lifts[:, 0] + embedding @ s.velocity, s.pressure] for s in snapshots]
    for place, (point, field) in enumerate(zip(points, fields)):
        if place in SAMPLE:
            starts.append(
                (point[1], *np.split(neighbours.guess(case.positions(np.array(point))), [embedding.shape[0]]))
            )
        neighbours.add(case.positions(np.array(point)), field)
    peer = NutilsFlow(discretization, points[SAMPLE[0]][0])
    peer.solve(*starts[0])  # compiles
    contenders = {
        "ours": lambda: cases.march(case, points),
        "nutils": lambda: [peer.solve(*start) for start in starts],
    }
    ours, theirs = alternate(contenders, 3, {"ours": len(points), "nutils": len(SAMPLE)}).values()
    difference = agreement([fields[place][: embedding.shape[0]] for place in SAMPLE], theirs.answer, 1e-7)
    speeds = ", ".join(f"{start[0]:.0f}" for start in starts)
    return table(
        COMPARISON,
        [comparison("A conforming snapshot", ours, "nutils", theirs, 20, difference)],
        f"Ours is the mean over the whole training grid, with {np.mean([s.iterations for s in ours.answer]):.1f} "
        f"steps a snapshot. nutils solves at alpha={points[SAMPLE[0]][0]:.1f} and Re={speeds}, from our predictor "
        "on all earlier points, to a residual of 1e-8. Its `function.factor`, needed at each angle, is not counted.",
    )

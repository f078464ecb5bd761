"""Areas and lengths of a case's curves, by Gauss quadrature and not by the product's polygons."""

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)
T, STEP = (NODES + 1) / 2, 1e-6


def _samples(segment):
    return segment.curve(T), (segment.curve(T + STEP) - segment.curve(T - STEP)) / (2 * STEP)


def region_of(case, **at):
    region = case.problem(case.variables.point(at)).region
    for loop in region.loops:
        ends = np.array([segment.curve(np.array([0.0, 1.0])) for segment in loop])
        assert abs(ends[:, 1] - np.roll(ends[:, 0], -1, axis=0)).max() <= 1e-12 * abs(ends).max()
    return region


def area(case, **at):
    """In square metres. A hole counts as negative only if it runs the right way round."""
    samples = [_samples(segment) for loop in region_of(case, **at).loops for segment in loop]
    return sum(WEIGHTS @ (points[:, 0] * slopes[:, 1]) / 2 for points, slopes in samples)


def lengths(case, **at):
    found = {}
    for segment in (segment for loop in region_of(case, **at).loops for segment in loop):
        found[segment.name] = found.get(segment.name, 0) + WEIGHTS @ np.hypot(*_samples(segment)[1].T) / 2
    return found

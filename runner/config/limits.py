"""The largest requests that are taken, and the memory that a request needs."""

from math import log2

MAX_ELEMENTS = 250_000
MAX_DEGREE = 5
MAX_ORDER = 40
MAX_POINTS = 100  # on each axis of a training or test grid
MAX_GREEDY = 700
MAX_SNAPSHOTS = 10_000
MAX_WEIGHTS = 16  # on each side of a shape
MIN_REYNOLDS, MAX_REYNOLDS = 1e-3, 1e4

PROCESS_BYTES = 400e6  # the interpreter and its libraries


def _dofs(elements: int, degree: int, taylor_hood: bool) -> int:
    return elements * (2 * degree**2 + (degree - 1) ** 2 if taylor_hood else 3)


def solver_bytes(elements: int, degree: int, taylor_hood: bool, stream: bool) -> float:
    """The peak of one high-fidelity solver: its tables, the making of its pattern, and its LU factors."""
    points, local = (degree + 1) ** 2, 2 * (degree + 1) * (degree + taylor_hood)
    solved = points if stream else local + degree**2
    tables = 8 * elements * points * (22 * local + 6 * points * stream + 300)
    # Nested dissection fills in as n log n, times the square of the unknowns on one element's cut.
    cut = degree * (1 if stream else 3)
    return PROCESS_BYTES + tables + 50 * elements * solved**2 + 16 * 4 * cut**2 * elements * log2(elements)


def reduction_bytes(
    elements: int,
    degree: int,
    taylor_hood: bool,
    snapshots: int,
    trials: int,
    tests: int,
    terms: int,
    threads: int,
) -> float:
    """The peak of the POD's copies of the snapshots, or of the convection tensors' copies."""
    ensemble = 8 * _dofs(elements, degree, taylor_hood) * snapshots
    tensors = 4 * trials**2 * tests * terms
    return 3 * ensemble + max(3 * ensemble + 40 * snapshots**2, (threads + 3) * tensors)

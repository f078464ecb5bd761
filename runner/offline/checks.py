"""The checks of what a reduced model cannot see itself: its snapshots' mesh error, and their stability."""

import logging
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from runner.errors import ConvergenceError, InputError
from runner.execution.pool import WorkerPool
from runner.fem.case import Case
from runner.offline.mesh_error import fit_mesh_error
from runner.offline.stability_limit import Lines, StabilityLimit, find_stability_limit
from runner.online.fits import KernelFit
from runner.runtime.arrays import Array

T = TypeVar("T")

log = logging.getLogger(__name__)


class Checks(NamedTuple):
    """The case on a `finer` mesh, and on one on which disturbances are `resolved`. Onsets are sought along `lines`.

    With a `centre`, the mesh is also checked at the limit of what is admissible, where it is most distorted.
    """

    finer: Case
    resolved: Case
    lines: Lines
    centre: Array | None = None


def unless_it_fails(what: str, check: Callable[[], T]) -> T | None:
    """A check that cannot be made leaves its subject unknown, and costs nothing else."""
    try:
        return check()
    except (ConvergenceError, InputError) as error:
        log.warning("%s could not be checked, and is not known. %s", what, error)
        return None


def run_checks(pool: WorkerPool, case: Case, checks: Checks) -> tuple[StabilityLimit | None, dict[str, KernelFit]]:
    stability = unless_it_fails("The stability", lambda: find_stability_limit(pool, checks.resolved, checks.lines))
    return stability, unless_it_fails(
        "The mesh error", lambda: fit_mesh_error(pool, case, checks.finer, checks.centre)
    ) or {}

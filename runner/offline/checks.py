"""The checks of what a reduced model cannot see itself: its snapshots' mesh error, and their stability."""

import logging
from collections.abc import Callable
from typing import TypeVar

from runner.errors import ConvergenceError, InputError
from runner.execution.pool import Workshop
from runner.fem.ogrid.problem import Case
from runner.offline.mesh_error import fit_mesh_error
from runner.offline.stability_limit import StabilityLimit, find_stability_limit
from runner.online.fits import KernelFit

T = TypeVar("T")

log = logging.getLogger(__name__)


def unless_it_fails(what: str, check: Callable[[], T]) -> T | None:
    """A check that cannot be made leaves its subject unknown, and costs nothing else."""
    try:
        return check()
    except (ConvergenceError, InputError) as error:
        log.warning("%s could not be checked, and is not known. %s", what, error)
        return None


def run_checks(
    workshop: Workshop, case: Case, finer: Case, for_stability: Case
) -> tuple[StabilityLimit | None, KernelFit | None]:
    """`finer` and `for_stability` are the case on the meshes that the two checks need."""
    return (
        unless_it_fails("The stability", lambda: find_stability_limit(workshop, for_stability)),
        unless_it_fails("The mesh error", lambda: fit_mesh_error(workshop, case, finer)),
    )

"""Whether a job fits in memory, and with how many workers."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import psutil

from runner.cases.airfoil.body import REYNOLDS_AXIS
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.domains import DOMAINS
from runner.config import limits
from runner.config.method import grid_size, training_budget
from runner.config.schema import Config
from runner.errors import InputError
from runner.offline.mesh_error import REFINEMENT
from runner.sizes import Sizes, adjoint_modes, extra_modes, projected_modes
from runner.studies.airfoil_case import series_order

if TYPE_CHECKING:
    from runner.offline.training import Method


def _size_of(case: AirfoilCase) -> tuple[int, int, bool]:
    """The elements, the degree and whether the spaces are Taylor-Hood, as `limits` takes them."""
    elements = round(case.mesh.around * case.mesh.layers * DOMAINS[case.domain].layer_factor)
    return elements, case.degree, case.discretization == "taylor_hood"


def reduction_bytes(config: Config, case: AirfoilCase, method: "Method", cores: int) -> float:
    from runner.offline.projection import MAX_THREADS  # a single solve needs neither of these
    from symbolic.affine import affine_forms

    axes, reach = len(case.space.free), projected_modes(method.sizing.largest)
    trained, _ = training_budget(config, axes)
    modes = min(reach + extra_modes(reach), trained)
    trials = method.kind.trials(Sizes(modes, modes, modes), fixed_coupling=case.mapping == "piola")
    tests = 2 * modes + adjoint_modes(modes) * (config.forces == "adjoint")
    terms = len(affine_forms(case.mapping, series_order(config)).c) * (1 + (config.solver.iteration == "picard"))
    snapshots = trained + (config.test.samples if config.test.points is None else grid_size(config.test.points, axes))
    return limits.reduction_bytes(*_size_of(case), snapshots, trials, tests, terms, min(cores, MAX_THREADS))


def workers_that_fit(case: AirfoilCase, cores: int, reduction_bytes: float = 0.0, checked: bool = False) -> int:
    """As many workers as memory and cores allow. Refuses a job that does not fit with one."""
    stream = (case.discretization, case.mapping) == ("conforming", "piola")
    checks = case.refined(REFINEMENT), case.for_stability(case.space.high[REYNOLDS_AXIS])
    cases = [case, max(checks, key=_size_of)] if checked else [case]
    solver = sum(limits.solver_bytes(*_size_of(each), stream) for each in cases)
    if (needed := solver + reduction_bytes) > (memory := machine_memory()):
        raise InputError(
            f"This run needs about {needed / 1e9:.1f} GB of memory, and the machine has {memory / 1e9:.1f} GB. "
            "Use a coarser mesh, a lower degree, fewer points, a smaller M, a lower rotation.order or checks=false."
        )
    return int(max(min(cores, (memory - solver) // solver), 1))


def machine_memory() -> float:
    """The machine's memory, or the container's if that is less."""
    memory = psutil.virtual_memory().total
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(limit).read_text()))
    return float(memory)

"""The high-fidelity problem of a config, and whether it fits in memory."""

import logging
from contextlib import suppress
from pathlib import Path

import psutil

from runner.cases.meshing import MeshSpec
from runner.cases.outlines.outline import load_outline
from runner.config import limits
from runner.config.schema import Config
from runner.errors import InputError
from runner.hifi.problem import Problem

log = logging.getLogger(__name__)


def make_problem(config: Config) -> Problem:
    """The problem, with its grid built and checked."""
    outline, mesh, discretization = load_outline(config.airfoil), config.mesh, config.discretization
    for note in outline.notes:
        log.info("%s: %s", outline.name, note)
    spec = MeshSpec(mesh.method, mesh.around, mesh.layers, mesh.grading)
    problem = Problem(outline, spec, discretization.degree, discretization.name, config.mapping.name)
    _ = problem.grid
    # The layers in a boundary layer, counted by the order of accuracy. Below 2, forces were 2% or more off.
    reynolds = (config.u_inf or config.parameters.u_inf[1]) / config.viscosity
    if mesh.layers * (discretization.degree - problem.elements.contravariant) < 2 * reynolds**0.5:
        log.warning(
            "This mesh is coarse for a Reynolds number of %.4g, so forces may be off by several per cent or more. "
            "Compare with a finer mesh or a higher discretization.degree.",
            reynolds,
        )
    return problem


def size_of(config: Config) -> tuple[int, int, bool]:
    """The elements, the degree and whether the spaces are Taylor-Hood, as `limits` takes them."""
    discretization = config.discretization
    return (
        config.mesh.around * config.mesh.layers,
        discretization.degree,
        discretization.name == "taylor_hood",
    )


def workers_that_fit(config: Config, cores: int, reduction_bytes: float = 0.0) -> int:
    """As many workers as memory and cores allow. Refuses a job that does not fit with one."""
    elements, degree, taylor_hood = size_of(config)
    solver = limits.solver_bytes(elements, degree, taylor_hood, not taylor_hood and config.mapping.name == "piola")
    if (needed := solver + reduction_bytes) > (memory := _memory()):
        raise InputError(
            f"This run needs about {needed / 1e9:.1f} GB of memory, and the machine has {memory / 1e9:.1f} GB. "
            "Use a coarser mesh, a lower degree, fewer points, a smaller M or a lower rotation.order."
        )
    return int(max(min(cores, (memory - solver) // solver), 1))


def _memory() -> float:
    """The machine's memory, or the container's if that is less."""
    memory = psutil.virtual_memory().total
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(limit).read_text()))
    return float(memory)

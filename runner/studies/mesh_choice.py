"""mesh=auto: the first of a ladder of meshes whose estimated error is within the tolerance."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from runner.cases.airfoil.body import SHAPE_AXES
from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.meshing import MeshSpec
from runner.config.freezing import revised
from runner.config.schema import Config
from runner.errors import ConvergenceError, InputError
from runner.execution.cache import CacheFolder
from runner.execution.pool import WorkerPool
from runner.offline.mesh_error import REFINEMENT, errors_at, fit_mesh_error
from runner.offline.sampling import lattice, survey_samples
from runner.studies.memory import workers_that_fit

# Elements around and layers, and the degree. A rung that is 1.5 times the last has been solved in that one's check.
LADDER = (48, 16, 2), (48, 16, 3), (72, 24, 3), (108, 36, 3), (160, 54, 3), (240, 81, 3)

log = logging.getLogger(__name__)


def with_chosen_mesh(
    config: Config, case: AirfoilCase, cache: Path, cores: int
) -> tuple[Config, AirfoilCase, float | None]:
    """The config and the case, or if the mesh is "auto" those with the chosen one, and its error."""
    if config.mesh.name != "auto":
        return config, case, None
    best, tolerance = (np.inf, ""), config.mesh.tolerance
    assert tolerance is not None
    lower = case.discretization == "taylor_hood"  # whose velocity is complete to one degree more
    with WorkerPool(CacheFolder(cache, case.key, case.title), cores, config.dask.scheduler) as pool:
        for around, layers, degree in LADDER:
            rung = replace(
                case, mesh=MeshSpec("conformal", around, layers, config.mesh.grading), degree=max(degree - lower, 2)
            )
            words = f"{around} x {layers} elements of degree {rung.degree}"
            try:
                workers_that_fit(rung, 1, checked=True)
                error = _estimate(pool, rung, tolerance)
            except (ConvergenceError, InputError) as fault:
                log.info("Mesh of %s: %s", words, fault)
                continue
            log.info("Mesh of %s: an estimated error of %.2g%%.", words, 100 * error)
            if error <= tolerance:
                mesh = {"around": around, "layers": layers}
                return revised(config, mesh=mesh, discretization={"degree": rung.degree}), rung, error
            best = min(best, (error, words))
    reached = f"The best was {best[0]:.2g}, on {best[1]}" if best[1] else "None could be solved"
    raise InputError(
        f"No mesh meets mesh.tolerance={tolerance:g}. {reached}. Raise mesh.tolerance, or lower the speed or the angle."
    )


def _estimate(pool: WorkerPool, case: AirfoilCase, tolerance: float) -> float:
    """The worst estimate at the corners of the angles and speeds, and if that passes, across the whole range."""
    space, finer = case.space, case.refined(REFINEMENT)
    flows = np.unique(lattice(list(np.column_stack([space.low, space.high])[:2])), axis=0)
    shape = (space.low + space.high)[SHAPE_AXES] / 2
    corners = np.column_stack([flows, np.tile(shape, (len(flows), 1))])
    error = np.linalg.norm(errors_at(pool, case, finer, corners)["force"], axis=1).max()
    if error <= tolerance and len(space.free):
        fit = fit_mesh_error(pool, case, finer)["force"]
        error = np.linalg.norm(fit(space.unit(survey_samples(case).points)), axis=1).max()
    return float(error)

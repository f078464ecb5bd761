"""Solving and training from Python. Keywords are the config's keys, nested as dicts."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from threadpoolctl import threadpool_limits

from runner.config import schema
from runner.config.composition import compose_keywords
from runner.config.freezing import as_dict
from runner.config.relevance import idle_keys
from runner.config.settings import check
from runner.results.airfoil.flow import Flow
from runner.results.airfoil.model import AirfoilModel
from runner.studies.planning import plan_study
from runner.studies.single import plan_solve
from runner.studies.study import conduct
from runner.tasks import cores

log = logging.getLogger(__name__)


def solve(**keywords: Any) -> Flow:
    """One high-fidelity flow.

    >>> flow = runner.solve(airfoil="naca4412", alpha=5, reynolds=60, mesh="coarse", checks=False)
    >>> print(f"{flow.cl:.2f} {flow.cd:.2f}")
    0.38 0.63
    """
    with _settings("solve", keywords) as (config, cache):
        return plan_solve(config, cache, cores.share(None, config.workers)).solve().flow


def train(**keywords: Any) -> AirfoilModel:
    """A reduced model. It is not tested.

    >>> model = runner.train(mesh="coarse", M=6, parameters={"alpha": [0, 15], "reynolds": 40}, checks=False)
    >>> model.alpha_range, model.info["M"]
    ((0.0, 15.0), 6)
    """
    with _settings("study", keywords) as (config, cache), threadpool_limits(1):
        _, plan = plan_study(config, cache, cores.share(None, config.workers), tested=False)
        return AirfoilModel(conduct(plan).surrogate)


@contextmanager
def _settings(task: str, keywords: Mapping[str, Any]) -> Iterator[tuple[schema.Config, Path]]:
    """The checked config, and its cache: that of `output_dir` if it is given, and else one that is thrown away."""
    composed, given = compose_keywords(task, keywords)
    config = check(composed)
    logged = {key.removesuffix(".name"): str(value) for key, value in schema.flatten(as_dict(config)).items()}
    if idle := given & idle_keys(logged):
        log.warning("No effect here: %s.", ", ".join(sorted(idle)))
    if "output_dir" in given:
        yield config, Path(config.output_dir).expanduser().absolute() / "cache"
    else:
        with TemporaryDirectory() as scratch:
            yield config, Path(scratch)

"""Solving and training from Python. Keywords are the config's keys, nested as dicts."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from threadpoolctl import threadpool_limits

from runner.config import schema
from runner.config.composition import compose_keywords
from runner.config.relevance import idle_keys
from runner.config.settings import check
from runner.results.airfoil.flow import Flow
from runner.results.airfoil.model import Model
from runner.studies.single import plan_solve
from runner.studies.study import conduct, plan_study
from runner.tasks import cores

log = logging.getLogger(__name__)


def solve(**keywords: Any) -> Flow:
    """One high-fidelity flow, as in solve(airfoil="naca4412", alpha=5, reynolds=60)."""
    with _settings("solve", keywords) as (config, cache):
        return plan_solve(config, cache, cores.share(None, config.workers)).solve().flow


def train(**keywords: Any) -> Model:
    """A reduced model, as in train(airfoil="naca4412", M=30, parameters={"alpha": [0, 15]}). It is not tested."""
    with _settings("study", keywords) as (config, cache), threadpool_limits(1):
        return conduct(plan_study(config, cache, cores.share(None, config.workers)), tested=False).model


@contextmanager
def _settings(task: str, keywords: Mapping[str, Any]) -> Iterator[tuple[schema.Config, Path]]:
    """The checked config, and its cache: that of `output_dir` if it is given, and else one that is thrown away."""
    composed, given = compose_keywords(task, keywords)
    config = check(composed)
    logged = {key.removesuffix(".name"): str(value) for key, value in schema.flatten(asdict(config)).items()}
    if idle := given & idle_keys(logged):
        log.warning("No effect here: %s.", ", ".join(sorted(idle)))
    if "output_dir" in given:
        yield config, Path(config.output_dir).expanduser().absolute() / "cache"
    else:
        with TemporaryDirectory() as scratch:
            yield config, Path(scratch)

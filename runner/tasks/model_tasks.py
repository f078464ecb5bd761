"""What task=optimize, task=calibrate and task=uncertainty share."""

from collections.abc import Mapping
from typing import Any

from runner.config.schema import POINT_KEYS, Config
from runner.errors import InputError
from runner.results.airfoil.model import AirfoilModel
from runner.results.model import Model
from runner.tasks.job import Job, Metrics
from runner.tracking.entries import Run

AIRFOIL_KEYS = *POINT_KEYS, "viscosity", "chord"


def held_values(config: Config, model: Model[Any]) -> dict[str, Any]:
    """Those of `at`, and for an airfoil those of its own keys."""
    own = {key: value for key in AIRFOIL_KEYS if (value := getattr(config, key, None)) is not None}
    for key in own:
        if not isinstance(model, AirfoilModel):
            raise InputError(f"{key} is a key of the airfoil. If it is a parameter of this model, write at.{key}.")
        if key in config.at:
            raise InputError(f"Both {key} and at.{key} are given. Drop one of them.")
    return {**own, **config.at}


def output_units(model: Model[Any]) -> Mapping[str, str]:
    return getattr(model.surrogate.case, "output_units", {})


def defaults_taken(defaults: Mapping[str, float]) -> str:
    values = ", ".join(f"{name} = {value:g}" for name, value in defaults.items())
    return f"Left at the default: {values}." * bool(defaults)


def record(job: Job, run: Run, metrics: Metrics, sentences: list[str], warnings: list[str]) -> str:
    """Gives the sentences as the terminal shows them. The warnings have been logged there."""
    run.metrics, run.verdict = metrics, "\n".join(filter(None, [*sentences, *warnings]))
    job.write_metrics(metrics)
    return "\n".join(filter(None, [*sentences, f"Results: {job.folder}"]))

"""Solving and training from Python. Keywords are the config's keys, nested as dicts."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, cast

from threadpoolctl import threadpool_limits

from runner.config import schema
from runner.config.composition import compose_keywords
from runner.config.freezing import as_dict, frozen
from runner.config.kinds import AIRFOIL, CASE_FILE, kind_of
from runner.config.relevance import given_in_vain
from runner.config.settings import check
from runner.errors import InputError
from runner.results.airfoil.flow import Flow
from runner.results.loading import model_of
from runner.results.snapshots import Snapshots
from runner.studies.planning import plan_study
from runner.studies.single import plan_solve
from runner.studies.study import Plan, conduct, training_ensemble
from runner.tasks import cores

if TYPE_CHECKING:
    from runner.results.general.flow import CaseFlow

log = logging.getLogger(__name__)


def solve(*, derivatives: bool = False, **keywords: Any) -> Any:
    """One high-fidelity flow: round an `airfoil` (a name, path or points), or of a `case` (a path, example or dict).

    >>> flow = runner.solve(airfoil="naca4412", alpha=5, reynolds=60, mesh="coarse", checks=False)
    >>> print(f"{flow.cl:.2f} {flow.cd:.2f}")
    0.32 0.58

    `at` sets a case's parameters, and `derivatives` asks for the gradient of its outputs by them.

    >>> flow = runner.solve(case="junction", at={"reynolds": 120, "width": 0.75, "angle": 65}, derivatives=True)
    >>> print(f"{flow.outputs['share']:.2f}", flow.gradient["share"]["width"] > 0)
    0.20 True
    """
    with _settings("solve", keywords) as (config, cache):
        return SOLVERS[kind_of(config.case)](config, cache, derivatives=derivatives)


def _solve_airfoil(config: schema.Config, cache: Path, *, derivatives: bool) -> Flow:
    if derivatives:
        raise InputError("derivatives is for a case file. For an airfoil, train a model and ask its solve for them.")
    return plan_solve(config, cache, cores.share(None, config.workers)).solve().flow


def _solve_case_file(config: schema.Config, cache: Path, *, derivatives: bool) -> "CaseFlow":
    from runner.cases.general.reading import load_case  # an airfoil needs none of its libraries
    from runner.results.general.exact import solve_case

    case = load_case(config.case)
    point, tolerance = case.variables.point(config.at), cast(float, config.mesh.tolerance)
    flow = solve_case(case, point, tolerance=tolerance, derivatives=derivatives, stability=config.stability)
    for warning in flow.warnings:
        log.warning("%s", warning)
    return flow


SOLVERS = {AIRFOIL: _solve_airfoil, CASE_FILE: _solve_case_file}


def train(**keywords: Any) -> Any:
    """A reduced model: of an airfoil, or of a `case`, as in `solve`. It is not tested.

    >>> model = runner.train(mesh="coarse", M=6, parameters={"alpha": [0, 15], "reynolds": 40}, checks=False)
    >>> model.alpha_range, model.info["M"]
    ((0.0, 15.0), 6)

    A case's model grows until it meets the `tolerance`, unless `train` and `M` give its sizes.

    >>> rough = {"mesh": {"tolerance": 0.1}, "train": {"snapshots": 6}, "checks": False}
    >>> model = runner.train(case="junction", parameters={"reynolds": [5, 20], "width": 0.75, "angle": 65}, **rough)
    >>> 0 < model.solve(reynolds=10).outputs["share"] < 1
    True
    """
    with _settings("study", keywords) as (config, cache), threadpool_limits(1):
        config, plan = PLANNERS[kind_of(config.case)](config, cache, cores.share(None, config.workers))
        study = conduct(plan)
    if study.rounds and not study.rounds[-1].met:
        from runner.studies.general.verdict import shortfall

        log.warning("%s", shortfall(config, study.rounds[-1]))
    return model_of(study.surrogate)


def snapshots(**keywords: Any) -> Snapshots:
    """The high-fidelity flows that `train` makes its model from, given the same keywords.

    >>> data = runner.snapshots(mesh="coarse", parameters={"alpha": [0, 15], "reynolds": 40}, train={"snapshots": 5})
    >>> data.points.shape, data.velocities.shape[1], list(data.outputs)
    ((5, 2), 5, ['cd', 'cl', 'cm'])
    """
    with _settings("study", keywords) as (config, cache), threadpool_limits(1):
        _, plan = PLANNERS[kind_of(config.case)](config, cache, cores.share(None, config.workers))
        return Snapshots.of(training_ensemble(plan), plan.method.weights)


def _plan_airfoil(config: schema.Config, cache: Path, cores: int) -> tuple[schema.Config, Plan[Any]]:
    return plan_study(config, cache, cores, tested=False)


def _plan_case_file(config: schema.Config, cache: Path, cores: int) -> tuple[schema.Config, Plan[Any]]:
    from runner.cases.general.reading import load_case
    from runner.studies.general.planning import plan_case_study

    return plan_case_study(config, load_case(config.case), cache, cores, tested=False)[:2]


PLANNERS = {AIRFOIL: _plan_airfoil, CASE_FILE: _plan_case_file}


def _is_too_free(key: str, value: Any) -> bool:
    """For Hydra: a case as a dict, or an airfoil as points."""
    if key == "airfoil":
        return isinstance(value, list | tuple) or hasattr(value, "__array__")
    return key == "case" and isinstance(value, Mapping)


@contextmanager
def _settings(task: str, keywords: Mapping[str, Any]) -> Iterator[tuple[schema.Config, Path]]:
    """The checked config, and its cache: that of `output_dir` if it is given, and else one that is thrown away."""
    free = {key: value for key, value in keywords.items() if _is_too_free(key, value)}
    composed, given = compose_keywords(task, {**keywords, **dict.fromkeys(free, "(from Python)")})
    config = check(composed)
    logged = {schema.short_key(key): str(value) for key, value in schema.flatten(as_dict(config)).items()}
    config = frozen(replace(config, **free))
    if idle := given_in_vain(given, logged):
        log.warning("No effect here: %s.", ", ".join(sorted(idle)))
    if "output_dir" in given:
        yield config, Path(config.output_dir).expanduser().absolute() / "cache"
    else:
        with TemporaryDirectory() as scratch:
            yield config, Path(scratch)

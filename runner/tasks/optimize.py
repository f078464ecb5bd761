"""task=optimize: the best design that a model finds, or a Pareto front, verified at high fidelity."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from runner.config.freezing import revised
from runner.config.schema import Config
from runner.design.goals import listed
from runner.errors import InputError
from runner.files.json_file import write_json
from runner.files.spreadsheet import write_csv
from runner.results.airfoil.model import AirfoilModel
from runner.results.loading import load_model
from runner.results.optimum import Front, Optimum
from runner.tasks.console import print_table
from runner.tasks.job import Job, Metrics
from runner.tasks.model_tasks import held_values, output_units, record
from runner.tasks.optimum_files import write_design
from runner.views.figures.front import front_figure
from runner.views.figures.style import save
from runner.views.wording import counted

ANY_MODEL = "minimize", "maximize", "subject_to", "points"  # the other keys are the airfoil's short forms
FRONT_FILES = "front.csv", "front.json", "front.png"


def run(job: Job) -> Metrics:
    model = load_model(str(job.config.model))
    options = _options(job.config, model)
    aims = [*listed("minimize", options["minimize"]), *listed("maximize", options["maximize"])]
    aim = ", ".join(aims) or options.get("objective") or "constraints"
    job.config = revised(job.config, optimize={"objective": options.get("objective")})
    with job.tracked(f"optimize {aim} {model.name}") as tracked:
        found = model.optimize(**options, at=held_values(job.config, model))
        tracked.tags |= {"domain": model.domain} if isinstance(model, AirfoilModel) else {}
        optimum = found.compromise if isinstance(found, Front) else found
        write_design(job.folder, optimum)
        sentences = _summary(optimum)
        for name in FRONT_FILES:  # those of an earlier run in this folder would pass for this one's
            (job.folder / name).unlink(missing_ok=True)
        if isinstance(found, Front):
            _write_front(job.folder, found, model.name)
            designs = counted(len(found.objective), "design")
            sentences = [f"front.csv has {designs}. The files called optimum are the compromise's."]
        metrics = optimum.metrics | ({"front_points": len(found.objective)} if isinstance(found, Front) else {})
        closing = record(job, tracked, metrics, sentences, found.warnings)
    if not job.sweep:
        _print_front(found) if isinstance(found, Front) else _print_optimum(optimum)
        print(closing.removeprefix(_mostly_at_bounds(optimum)).strip())
        print("Design:", ", ".join(str(job.folder / f"optimum{suffix}") for suffix in optimum.response.design_files))
    return metrics


def _options(config: Config, model: Any) -> dict[str, Any]:
    options = asdict(config.optimize) | {"queries": config.queries}
    if isinstance(model, AirfoilModel):
        if not any(options[key] for key in ("objective", "minimize", "maximize", "subject_to")):
            options["objective"] = "lift_to_drag"
        return options
    for key in (key for key, value in options.items() if key not in ANY_MODEL and value is not None):
        remedy = "Give operating points as lists, as in 'at.flow=[5,10]'." if key == "queries" else ""
        raise InputError(
            f"{'optimize.' * (not remedy)}{key} is for an airfoil's design. "
            + (remedy or "Use optimize.minimize, optimize.maximize and optimize.subject_to.")
        )
    return {key: options[key] for key in ANY_MODEL}


def _mostly_at_bounds(optimum: Optimum) -> str:
    count, free = len(optimum.at_bounds), len(optimum.free)
    if 2 * count <= free:
        return ""
    which = f"{count} of the {free} free parameters are" if free > 1 else "The one free parameter is"
    return f"{which} at a bound, so the trained range decides this design. A wider range may do better."


def _summary(optimum: Optimum) -> list[str]:
    sentences = [_mostly_at_bounds(optimum)]
    if optimum.goal is None:
        sentences.append("Of the designs that meet the constraints, this one is nearest to the defaults.")
    else:
        before = (
            f", from {optimum.objective_start:.4g} {optimum.response.start_words}"
            if optimum.start_points is not None
            else ""
        )
        sentences.append(
            f"{optimum.goal.words} is {optimum.objective:.4g}{before}. At high fidelity on a fresh mesh it is "
            f"{optimum.objective_verified:.4g}."
        )
    if isinstance(model := optimum.response.model, AirfoilModel):
        sentences.append(f"The forces are those in {model.surrogate.case.domain.words}.")
    rests = optimum.active if sentences[0] else optimum.bounds
    return [*sentences, f"The design {'also ' * bool(sentences[0])}rests on: {'; '.join(rests)}." * bool(rests)]


def _print_optimum(optimum: Optimum) -> None:
    if first := _mostly_at_bounds(optimum):
        print(f"\n{first}")
    space, units = optimum.response.space, output_units(optimum.response.model)
    rows = []
    for axis in (space.axes[index] for index in space.free):
        note = optimum.at_bounds.get(axis.name, "") if axis.name in optimum.free else "held"
        rows.append([axis.name, _cell(optimum.parameters[axis.name]), f"{axis.low:g} to {axis.high:g}", note[:11]])
    print_table(["parameter", "value", "range", ""], rows)
    rows = [
        [name, _cell(value), _cell(optimum.outputs_verified[name]), units.get(name, "")]
        for name, value in optimum.outputs.items()
    ]
    if optimum.goal and optimum.goal.words not in optimum.outputs:
        rows.append([optimum.goal.words, _cell(optimum.objective), _cell(optimum.objective_verified), ""])
    rows += [[words, _cell(ours[0]), _cell(true[0]), ""] for words, (ours, true) in optimum.sides.items()]
    print_table(["quantity", "model", "verified", "unit"], rows)


def _cell(values: Any) -> str:
    values = np.atleast_1d(values)
    return ", ".join(f"{value:.6g}" for value in (values if np.ptp(values) > 0 else values[:1]))


def _front_columns(front: Front) -> dict[str, Any]:
    columns: dict[str, Any] = front.parameters | front.outputs | dict(zip(front.objectives, front.objective.T))
    return columns | {
        f"{words}_verified": values for words, values in zip(front.objectives, front.objective_verified.T)
    }


def _write_front(folder: Path, front: Front, name: str) -> None:
    write_csv(folder / "front.csv", _front_columns(front))
    keys = "objectives", "parameters", "outputs", "objective", "objective_verified", "compromise_row", "warnings"
    write_json(folder / "front.json", {key: getattr(front, key) for key in keys})
    units = output_units(front.compromise.response.model)
    labels = [f"{words} ({units[words]})" if units.get(words) else words for words in front.objectives]
    free = {name: front.parameters[name] for name in front.compromise.free}
    space = front.compromise.response.space
    ranges = {axis.name: (axis.low, axis.high) for axis in space.axes}
    figure = front_figure(name, labels, front.objective, front.objective_verified, front.compromise_row, free, ranges)
    save(figure, folder / "front.png")


def _print_front(front: Front) -> None:
    """The three designs that were verified."""
    rows = {f"best {front.objectives[0]}": 0, "compromise": front.compromise_row, f"best {front.objectives[1]}": -1}
    names = [*front.objectives, *(f"{words}_verified" for words in front.objectives), *front.compromise.free]
    columns = _front_columns(front)
    print_table(
        ["", *rows], [[name, *(_cell(columns[name][row]) for row in rows.values())] for name in dict.fromkeys(names)]
    )

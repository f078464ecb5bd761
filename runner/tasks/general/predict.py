"""task=predict with a model of a case file, for one point or for a table of them."""

from collections.abc import Iterator
from math import isnan
from pathlib import Path
from typing import Any

import numpy as np

from runner.cases.general import ERROR_SUFFIX
from runner.cases.queries.table import open_table
from runner.cases.queries.vocabulary import CaseVocabulary
from runner.config.schema import POINT_KEYS
from runner.errors import ConvergenceError, InputError
from runner.files.spreadsheet import write_csv_blocks
from runner.results.general.model import CaseModel
from runner.results.general.query import check_unread_columns
from runner.runtime.forks import meanwhile
from runner.tasks.answers import warn_of_error
from runner.tasks.console import print_table
from runner.tasks.job import Job, Metrics
from runner.tasks.query_tables import Counts, naming_the_line, with_own_columns
from runner.views.wording import case_at, counted

AIRFOIL_KEYS = *POINT_KEYS, "airfoil", "viscosity", "chord"
OUTSIDE = "Outside the trained range, neither the errors nor the stability are known."
UNSTABLE = "the steady flow is unstable: a real one oscillates, or branches off to another."


def answer(job: Job, model: CaseModel) -> tuple[Metrics, str]:
    """The metrics and the verdict."""
    for key in AIRFOIL_KEYS:
        if getattr(job.config, key) is not None:
            raise InputError(f"{key} is a key of the airfoil. If it is a parameter of this model, write at.{key}.")
    for name, value in job.config.at.items():
        if isinstance(value, bool | list | dict):
            raise InputError(f"at.{name} is not one number. Give one, or a table of them with queries=table.csv.")
    return _answer_file(job, model) if job.config.queries else _answer_point(job, model)


def _answer_point(job: Job, model: CaseModel) -> tuple[Metrics, str]:
    flow = model.solve(job.config.at, extrapolate=job.config.extrapolate)
    if not flow.converged:
        raise ConvergenceError(f"The reduced equations did not converge here. {model.failure_remedy}")
    errors = flow.errors if job.config.estimate else {}
    print(f"\n{case_at(model.name, flow.parameters)}")
    rows = [(name, f"{value:.6g}", flow.units[name], errors.get(name)) for name, value in flow.outputs.items()]
    cells = [(*row, None if error is None or isnan(error) else f"{error:.2g}") for *row, error in rows]
    print_table(["output", "value", "unit", "estimated error"], cells)
    with meanwhile(lambda: flow.save_vtk(job.folder / "flow.vtu"), cores=job.cores):
        from runner.views.figures.style import save  # only now that the answer is given

        save(flow.plot(), job.folder / "flow.png")
    warn_of_error(0.0, flow.off_branch)
    stability = {None: "", True: "The flow is stable.", False: f"Here {UNSTABLE}"}[flow.stable]
    verdict = [OUTSIDE] if flow.extrapolated else [_coverage(job, model), stability]
    metrics = flow.outputs | {name + ERROR_SUFFIX: error for name, error in errors.items()}
    return metrics, " ".join(filter(None, verdict))


def _answer_file(job: Job, model: CaseModel) -> tuple[Metrics, str]:
    config, path = job.config, Path(str(job.config.queries)).expanduser()
    units = [label for label, _ in model.surrogate.case.units.values()]
    with open_table(path, CaseVocabulary.of(model.parameters, units)) as file:
        for name in set(file.quantities) & set(config.at):
            raise InputError(f"Both at.{name} and a column of {path} give it. Drop at.{name}, or rename the column.")
        given, counts = {*file.quantities, *config.at}, Counts(file.count)
        check_unread_columns(model.parameters, (name for name in file.own if name not in model.outputs), given)

        def rows() -> Iterator[dict[str, Any]]:
            for queries in file.blocks():
                with naming_the_line(queries, path):
                    flows = model.solve(config.at | queries.values, extrapolate=config.extrapolate)
                outside = flows.extrapolated
                unstable = ~(np.True_ if flows.stable is None else flows.stable) & ~outside
                status = {"outside": outside, "unstable": unstable, "off_branch": flows.off_branch}
                counts.add_block(queries.lines, failed=~flows.converged, **status)
                yield with_own_columns(flows.as_dict(errors=config.estimate), queries.extra)

        write_csv_blocks(job.folder / "predictions.csv", rows())
    warn_of_error(0.0, counts.off_branch)
    counts.report(model.failure_remedy)
    defaults = ", ".join(f"{name} = {value:g}" for name, value in model.defaults.items() if name not in given)
    verdict = [
        f"Left at the default: {defaults}." * bool(defaults),
        _coverage(job, model),
        OUTSIDE * bool(counts.extrapolated),
        f"At {counted(counts.unstable, 'point')} {UNSTABLE}" * bool(counts.unstable),
    ]
    return counts.metrics, " ".join(filter(None, verdict))


def _coverage(job: Job, model: CaseModel) -> str:
    if not job.config.estimate:
        return "No errors were estimated."
    return (
        "The errors are those of the reduction and the mesh."
        if model.knows_mesh_error
        else "The errors are those of the reduction alone."
    )

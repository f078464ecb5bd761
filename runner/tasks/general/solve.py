"""task=solve: the flow of a case file, with its outputs, pictures and fields."""

import logging
from math import isnan
from pathlib import Path
from time import perf_counter
from typing import cast

from runner.cases.general import ERROR_SUFFIX
from runner.cases.general.assumptions import assumptions
from runner.cases.general.reading import read_case_file
from runner.config.freezing import revised
from runner.files.spreadsheet import write_csv
from runner.results.general.exact import solve_case
from runner.results.general.flow import CaseFlow
from runner.runtime.forks import meanwhile
from runner.runtime.progress import step
from runner.tasks.console import print_table
from runner.tasks.job import Job, Metrics
from runner.views.labels import short_settings
from runner.views.wording import case_at

# No copy of a user's file may take one of these names.
RUN_FILES = "config.yaml", "metrics.json", "runner.log", "flow.png", "mesh.png", "flow.vtu", "wall_shear.csv"

log = logging.getLogger(__name__)


def run(job: Job) -> Metrics:
    config = job.config
    with step("Preparation"):
        source = read_case_file(config.case)
        case = source.case
        point = case.variables.point(config.at)
        case.problem(point)  # bad input is refused before it has a run
    job.config, tolerance = revised(config, at=point), cast(float, config.mesh.tolerance)
    names = source.names_of_copies(taken=RUN_FILES)
    repeat = {
        "task": "solve",
        "case": names[source.path],
        "at": point,
        "mesh": {"tolerance": tolerance},
        "stability": config.stability,
        "mlflow": {"experiment": config.mlflow.experiment},
    }
    given = short_settings({name: f"{point[name]:g}" for name in config.at}, [])
    with job.tracked(f"{case.name} solve {given}".strip(), repeat) as tracked:
        source.copy_to(job.folder, names)
        began = perf_counter()
        with step("Solving"):
            flow = solve_case(case, point, tolerance=tolerance, stability=config.stability)
        tracked.metrics = metrics = _metrics(flow) | {"hifi_seconds": perf_counter() - began}
        verdict = [*(f"Warning: {warning}" for warning in flow.warnings), *_findings(flow), *assumptions(case, point)]
        tracked.verdict = " ".join(verdict)
        job.write_metrics(metrics)
        if job.sweep:
            for warning in flow.warnings:
                log.warning("Warning: %s", warning)
        else:
            print(f"\n{case_at(case.name, point)}")
            _print_outputs(flow)
            print("\n".join(verdict), flush=True)
        with step("Tables and pictures"):
            _export(flow, job.folder, job.cores)
    if not job.sweep:
        print(f"\nResults: {job.folder}")
    return metrics


def _metrics(flow: CaseFlow) -> Metrics:
    metrics: Metrics = {}
    for name, value in flow.outputs.items():
        metrics |= {name: value, name + ERROR_SUFFIX: flow.errors[name]}
    if flow.growth_rate is not None and flow.frequency is not None:
        metrics |= {"growth_rate": flow.growth_rate, "frequency": flow.frequency}
    return metrics | {"unknowns": flow.unknowns}


def _findings(flow: CaseFlow) -> list[str]:
    findings = [f"The Reynolds number is {flow.reynolds:.4g}, on {flow.fields.solution.reynolds_basis}."]
    if flow.stable is not None:
        symmetry = "axisymmetric" if flow.fields.case.axisymmetric else "plane"
        mirrored = any(boundary.type == "symmetry" for boundary in flow.fields.case.boundaries.values())
        findings.append(
            f"The flow is {'stable' if flow.stable else 'unstable'}: the leading mode's growth rate is "
            f"{flow.growth_rate:.3g} +/- {flow.growth_rate_error:.1g} per second, at {flow.frequency:.3g} rad/s. That "
            f"covers only {symmetry} disturbances{' that keep its lines of symmetry' if mirrored else ''}."
        )
    return [*findings, f"The errors are those of the mesh, which has {flow.unknowns:,} unknowns."]


def _print_outputs(flow: CaseFlow) -> None:
    rows = [
        (name, "no finite value", "", "")
        if isnan(value)
        else (name, f"{value:.6g}", flow.units[name], f"{flow.errors[name]:.2g}")
        for name, value in flow.outputs.items()
    ]
    if rows:
        print_table(["output", "value", "unit", "estimated error"], rows)
    else:
        print("\nThe case has no outputs. Add them to its file for numbers with their errors.\n")


def _export(flow: CaseFlow, folder: Path, cores: int) -> None:
    from runner.views.figures.general.flow import mesh_figure  # only now that the answer is given
    from runner.views.figures.style import save

    def all_but_the_flows_picture() -> None:
        flow.save_vtk(folder / "flow.vtu")
        write_csv(folder / "wall_shear.csv", flow.fields.wall_shear())
        save(mesh_figure(flow.fields), folder / "mesh.png")

    with meanwhile(all_but_the_flows_picture, cores=cores):
        save(flow.plot(), folder / "flow.png")

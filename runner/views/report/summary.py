"""What the report opens with: what was compared, and one table of the headline figures."""

from math import isnan

from runner.views.headline import BASELINE, Headline, Rank, headlines
from runner.views.labels import short_value
from runner.views.report.records import Curves, Record
from runner.views.report.settings import natural_order, varied_keys
from runner.views.report.tables import Table, printed

PROBLEM = (
    *("case", "airfoil", "shape", "domain", "parameters", "viscosity", "chord"),
    *("mesh", "discretization", "solver", "tolerance", "M"),
)
LAST = "baseline_", "mesh_"  # so that a narrow window still shows the timings
UNREMARKABLE = ("shape", "none"), ("chord", "1")


def compared(records: list[Record]) -> dict[str, list[str]]:
    """The values of each setting in which the runs differ."""
    runs = [record.settings for record in records]
    values = {key: {run[key] for run in runs if key in run} for key in varied_keys(runs)}
    return {key: sorted((short_value(key, v, all_) for v in all_), key=natural_order) for key, all_ in values.items()}


def shared(records: list[Record]) -> dict[str, str]:
    return {k: v for k, v in records[0].settings.items() if all(record.settings.get(k) == v for record in records)}


def shared_problem(records: list[Record]) -> dict[str, str]:
    """The main ones of the settings that all runs share."""
    common = {key: value for key, value in shared(records).items() if (key, value) not in UNREMARKABLE}
    keys = [key for main in PROBLEM for key in common if key == main or (main == "parameters" and key.startswith(main))]
    problem = {key: short_value(key, common[key], {common[key]}) for key in keys}
    if {"mesh", "mesh.around", "mesh.layers"} <= set(common):
        problem["mesh"] += f" ({common['mesh.around']} x {common['mesh.layers']})"
    elif any(key.startswith("mesh.") for key in varied_keys([record.settings for record in records])):
        problem.pop("mesh", None)  # its name no longer describes it
    return problem


def summary_table(curves: Curves) -> Table:
    """A row for each run, with the best of each column marked."""
    runs = [(label, record) for label, group in curves.items() for record in group]
    metrics = [record.metrics for _, record in runs]
    lines = sorted(headlines(*metrics, rank=Rank.REPORT), key=lambda line: line.metric.startswith(LAST))
    caption = "Errors are relative, on the test points unless the column says otherwise."
    if any(run.get("newton_failures") for run in metrics):
        lines += [line for line in headlines(*metrics) if line.metric == "newton_failures"]
        caption += " They leave out the points without a solution."
    if any(line.metric.startswith("baseline_") for line in lines):
        caption += f" {BASELINE}"
    columns = [[run.get(line.metric, float("nan")) for run in metrics] for line in lines]
    best = {(row, 2 + index) for index, line in enumerate(lines) for row in _best_rows(line, columns[index])}
    if best:
        caption += " The best of each column is marked."
    rows = [[label, f"{record.metric('modes'):g}", *cells] for (label, record), *cells in zip(runs, *columns)]
    return Table("summary", "Summary", caption, ["run", "M", *(line.label for line in lines)], rows, frozenset(best))


def _best_rows(line: Headline, values: list[float]) -> list[int]:
    """Those that show the best value as it is printed, unless all do."""
    known = [value for value in values if not isnan(value)]
    if not line.best or len(set(map(printed, known))) < 2:
        return []
    best = printed(min(known) if line.best == "least" else max(known))
    return [row for row, value in enumerate(values) if printed(value) == best]

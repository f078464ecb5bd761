"""task=check: a case file's geometry, drawn and checked at its point and at the ends of each range."""

from runner.cases.general.assumptions import assumptions
from runner.cases.general.reading import load_case
from runner.cases.general.survey import Survey, survey
from runner.tasks.console import print_table
from runner.tasks.job import Job
from runner.views.figures.general.geometry import geometry_figure
from runner.views.figures.style import save
from runner.views.wording import case_at


def run(job: Job) -> None:
    """A fault at the point itself fails the run, once the picture that shows it is written."""
    case = load_case(job.config.case)
    found = survey(case, case.variables.point(job.config.at))
    picture = job.folder / "geometry.png"
    if found.chosen.loops:
        save(geometry_figure(found), picture)
    if found.chosen.fault:
        if found.chosen.loops:
            print(f"Picture: {picture}", flush=True)
        raise found.chosen.fault
    _print_summary(found)
    print(f"\nPicture: {picture}")


def _print_summary(found: Survey) -> None:
    case, point = found.case, found.chosen.point
    print(f"\n{case_at(case.name, point)}")
    lengths = dict.fromkeys(case.boundaries, 0.0)
    for piece in (piece for loop in found.chosen.loops for piece in loop):
        lengths[piece.name] += piece.length
    rows = [(name, boundary.type, boundary.given, lengths[name]) for name, boundary in case.boundaries.items()]
    print_table(["boundary", "type", "given", f"length ({case.units['length'].label})"], rows)
    print("\n".join(assumptions(case, point)))
    faults = [(name, end) for name, ends in found.ends.items() for end in ends if end.fault]
    for name, end in faults:
        print(f"Warning: it cannot be solved at {name} = {end.point[name]:g}. {end.fault}")
    if not faults:
        print("No fault was found" + (", here or at either end of any range." if found.ends else "."))

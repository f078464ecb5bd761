"""task=calibrate: the values of unknown parameters at which a model fits measurements."""

from dataclasses import asdict
from itertools import combinations
from math import isnan

from runner.design.calibration import Calibration
from runner.design.goals import listed
from runner.errors import InputError
from runner.files.json_file import write_json
from runner.files.spreadsheet import write_csv
from runner.results.loading import load_model
from runner.tasks.console import print_table
from runner.tasks.job import Job, Metrics
from runner.tasks.model_tasks import defaults_taken, held_values, output_units, record
from runner.views.figures.calibration import calibration_figure
from runner.views.figures.style import save
from runner.views.wording import counted


def run(job: Job) -> Metrics:
    config, settings = job.config, job.config.calibrate
    if not config.measurements:
        raise InputError("task=calibrate needs measurements. Add measurements=path/to/table.csv.")
    model = load_model(str(config.model))
    with job.tracked(f"calibrate {', '.join(listed('unknown', settings.unknown))} {model.name}") as tracked:
        at, units = held_values(config, model), output_units(model)
        found = model.calibrate(config.measurements, settings.unknown, noise=settings.noise, at=at)
        write_json(job.folder / "calibration.json", asdict(found))
        fitted = {f"{name}_fitted": values for name, values in found.fitted.items()}
        write_csv(job.folder / "calibration.csv", found.known | found.measured | fitted)
        save(calibration_figure(model.name, found, units), job.folder / "calibration.png")
        closing = record(job, tracked, found.metrics, [defaults_taken(found.defaults), _verdict(found)], found.warnings)
    if not job.sweep:
        rows = [
            [name, *(f"{x:.6g}" for x in (value, *found.intervals[name]))] for name, value in found.estimates.items()
        ]
        print_table(["parameter", "estimate", "95% from", "to"], rows)
        if pairs := list(combinations(found.estimates, 2)):
            print_table(["correlation of", "and", ""], [[a, b, f"{found.correlations[a][b]:.3f}"] for a, b in pairs])
        if found.fits:  # else the residuals are no noise
            given = {name: f"given as {value}" for name, value in settings.noise.items()}
            noises = [[k, v, units.get(k, ""), given.get(k, "estimated")] for k, v in found.noise.items()]
            print_table(["output", "noise", "unit", ""], noises)
        print(closing)
    return found.metrics


def _verdict(found: Calibration) -> str:
    data = counted(int(found.metrics["measurements"]), "measurement")
    if not found.fits:
        return f"No value fits the {data}: do not use these estimates."
    doubts = f" Mind the {counted(len(found.warnings), 'warning')}." * bool(found.warnings)
    has_intervals = not any(isnan(low) for low, _ in found.intervals.values())
    intervals = " The intervals allow for the noise and the model's own error." * has_intervals
    return f"The model is fitted to {data}.{intervals}{doubts}"

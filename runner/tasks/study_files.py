"""The tables and pictures of a study."""

from itertools import zip_longest
from pathlib import Path

import numpy as np

from runner.files.atomic import write_text
from runner.files.spreadsheet import write_csv
from runner.offline.accuracy import Accuracy
from runner.offline.greedy import GreedyResult
from runner.offline.training import Training
from runner.results.flow import ESTIMATES
from runner.views.explorer.page import write_explorer
from runner.views.figures import study
from runner.views.figures.style import save
from runner.views.modes import FIELDS, LeadingModes
from symbolic.affine import AffineForms

DIVERGENCE_MODES = 10  # as in the paper
OPTIONAL = "errors.csv", "estimate.png", "explorer.html", "flow.png", "greedy.csv", "greedy.png"


def write_study_files(
    folder: Path,
    training: Training,
    forms: AffineForms,
    on_train: Accuracy,
    on_test: Accuracy | None,
    greedy: GreedyResult | None,
) -> None:
    model, bases, reduction = training.model, training.bases, training.reduction
    for name in OPTIONAL:  # those of an earlier study in this folder would pass for this one's
        (folder / name).unlink(missing_ok=True)
    write_text(folder / "terms.txt", forms.text())
    _write_errors(folder / "train_errors.csv", on_train)
    values = {field: getattr(bases, field).singular_values for field in FIELDS}
    spectra = {field: (sigma / sigma[0]) ** 2 for field, sigma in values.items() if len(sigma)}
    columns = zip(*zip_longest(range(1, 1 + len(values["velocity"])), *spectra.values()))
    write_csv(folder / "spectra.csv", dict(zip(["k", *spectra], columns)))
    save(study.spectra_figure(spectra, training.sizes.velocity), folder / "spectra.png")
    divergences = reduction.divergences[:, 1 : 1 + min(DIVERGENCE_MODES, training.sizes.velocity)]
    write_csv(
        folder / "divergence.csv",
        {"alpha": reduction.alphas, "mean": divergences.mean(1), "max": divergences.max(1)},
    )
    LeadingModes.of(model.elements, *(getattr(bases, field).modes for field in FIELDS)).write(folder / "modes.npz")

    shown = on_test or on_train
    flow = shown.flow
    save(
        study.error_map_figure(flow.alpha, flow.u_inf, shown.errors, "test" if on_test else "training"),
        folder / "errors.png",
    )
    if flow.converged.any():
        # The picture shows a large angle at a high speed, where there is most to see.
        scores = flow.alpha / np.ptp(model.alpha_range) + flow.reynolds / np.ptp(model.reynolds_range)
        save(flow[int(np.argmax(np.where(flow.converged, scores, -np.inf)))].plot(), folder / "flow.png")
    if on_test:
        _write_errors(folder / "errors.csv", on_test)
    if model.has_estimate:
        write_explorer(model, folder / "explorer.html")
        if on_test:
            estimates = {field: getattr(flow, name) for field, name in zip(on_test.errors, ESTIMATES)}
            save(study.estimate_figure(on_test.errors, estimates), folder / "estimate.png")
    if greedy:
        write_csv(
            folder / "greedy.csv",
            dict(zip(("snapshots", "estimate_max", "estimate_mean"), zip(*greedy.history))),
        )
        save(
            study.greedy_figure(greedy.history, on_train.flow.alpha, on_train.flow.u_inf),
            folder / "greedy.png",
        )


def _write_errors(path: Path, accuracy: Accuracy) -> None:
    answers = {k: v for k, v in accuracy.flow.as_dict().items() if k not in ("viscosity", "extrapolated")}
    errors = {f"{field}_error": values for field, values in accuracy.errors.items()}
    write_csv(path, {**answers, **errors, "weight": accuracy.samples.weights})

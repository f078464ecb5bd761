"""Time and peak memory at ten times the usual elements, snapshots and queries."""

from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

import runner
from runner.offline.sampling import tensor_samples
from runner.offline.training import Method, train
from runner.sizes import Sizing
from tests.benchmarks import cases
from tests.benchmarks.fresh import in_fresh_process, peak_bytes
from tests.benchmarks.tables import table


def offline(around, layers, points):
    """The seconds for the snapshots and for the model, from an empty cache, and the peak memory."""
    case, began = cases.case(around, layers), perf_counter()
    with TemporaryDirectory() as empty:
        ensemble = cases.ensemble(Path(empty), case, tensor_samples(cases.SPACE, "gauss", points))
    solved = perf_counter()
    train(ensemble, [], Method(Sizing(50)))
    return solved - began, perf_counter() - solved, peak_bytes()


def offline_with_shapes(around, layers, snapshots):
    """The seconds for a training from an empty cache and for one query, and the peak memory."""
    sizes = {"mesh": {"around": around, "layers": layers}, "train": {"snapshots": snapshots}, "M": 40}
    began, model = perf_counter(), runner.train(experiment="shapes", checks=False, workers=1, **sizes)
    training, peak = perf_counter() - began, peak_bytes()
    with TemporaryDirectory() as empty:
        model.save(path := Path(empty) / "model.npz")
        return training, online(path, 200)[0] / 200, peak


def online(path, count):
    """The median seconds of one call, and the peak memory."""
    model, random, seconds = runner.load_model(path), np.random.default_rng(0), []
    shares = {"alpha": 1, "reynolds": 1}  # of each range. Shapes keep to half, where none crosses itself.
    queries = {
        name: (low + high) / 2 + shares.get(name, 0.5) * (high - low) * random.uniform(-0.5, 0.5, count)
        for name, (low, high) in model.parameters.items()
        if name != "u_inf"
    }
    for _ in range(5):
        began = perf_counter()
        assert model.solve(**queries).converged.all()
        seconds.append(perf_counter() - began)
    return np.median(seconds), peak_bytes()


def _rows(results):
    usual = next(iter(results.values()))
    for name, values in results.items():
        texts = [*(f"{seconds:.3g} s" for seconds in values[:-1]), f"{values[-1] / 1e6:.0f} MB"]
        yield name, *(f"{text} ({value / base:.1f}x)" for text, value, base in zip(texts, values, usual))


def run(folder):
    studies = {
        f"{around * layers:,} elements, {points**2:,} snapshots": in_fresh_process(offline, around, layers, points)
        for around, layers, points in ((120, 40, 15), (380, 126, 15), (120, 40, 47))
    }
    with TemporaryDirectory() as empty:
        cases.model(folder).save(path := Path(empty) / "model.npz")
        calls = {f"{count:,}": in_fresh_process(online, path, count) for count in (10_000, 100_000)}
    first = table(("Training", "Snapshots", "Model, M=50", "Peak memory"), _rows(studies))
    note = "Each row is a process of its own, and its peak includes the interpreter. A training is run once."
    return table(("Queries", "One call", "Peak memory"), _rows(calls), first, note)


def with_shapes(folder):
    studies = {
        f"{around} x {layers} elements, {count:,} snapshots": in_fresh_process(
            offline_with_shapes, around, layers, count
        )
        for around, layers, count in ((48, 15, 100), (152, 47, 100), (48, 15, 1000))
    }
    with TemporaryDirectory() as empty:
        cases.model(folder, experiment="shapes", checks=True).save(path := Path(empty) / "model.npz")
        calls = {f"{count:,}": in_fresh_process(online, path, count) for count in (1000, 10_000)}
    first = table(("experiment=shapes, M=40", "Training", "One query", "Peak memory"), _rows(studies))
    return table(("Queries, M=100", "One call", "Peak memory"), _rows(calls), first)

"""Measure a model's page: its size, its speed under a drag, and its distance from Python's numbers.

python -m tests.explorer.benchmark model.npz
"""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from playwright.sync_api import sync_playwright

from runner.cases.airfoil.body import SHAPE_AXES
from runner.cases.airfoil.shapes.validity import ShapeCheck
from runner.results.airfoil.flow import ESTIMATES
from runner.results.general.model import CaseModel
from runner.results.loading import load_model
from runner.views.explorer.page import write_explorer
from tests.explorer.conftest import BROWSERS, QUIET, Explorer

FRAMES, POINTS, CORNERS = 80, 50, 8

# One move to an animation frame, there and back. It gives the times at which a new flow had been drawn.
DRAG = """async ([control, y, frames]) => {
    const times = [];
    for (let i = 1, shown = flow; i <= frames; i++) {
        const swing = Math.sin((2 * Math.PI * i) / frames), element = document.getElementById(control);
        if (element.matches(".handle")) {
            element.dispatchEvent(new PointerEvent("pointermove", { clientY: y - 16 * swing }));
        } else {
            element.value = 0.5 + 0.49 * swing;
            element.dispatchEvent(new Event("input"));
        }
        await new Promise(requestAnimationFrame);
        if (flow !== shown) times.push(performance.now());
        shown = flow;
    }
    return times;
}"""


def drag(explorer, control):
    page = explorer.page
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy():
        return next(
            m["value"] for m in session.send("Performance.getMetrics")["metrics"] if m["name"] == "TaskDuration"
        )

    x, y = explorer.middle(control)
    page.mouse.move(x, y)
    page.mouse.down()
    explorer.settle()
    before = busy()
    gaps = np.diff(page.evaluate(DRAG, [control, y, FRAMES]))
    work, released = 1000 * (busy() - before) / len(gaps), perf_counter()
    page.mouse.up()
    explorer.settle()
    print(
        f"Dragging {control}: {1000 / gaps.mean():.1f} new flows a second; median {np.median(gaps):.0f} ms, "
        f"95th percentile {np.percentile(gaps, 95):.0f} ms; {work:.0f} ms each of the page's own processor time. "
        f"All caught up {perf_counter() - released:.1f} s later."
    )


def compare(explorer, model):
    space, check = model.surrogate.space, ShapeCheck(model.surrogate.case)
    points = space.at(np.random.default_rng(0).uniform(-1, 1, (POINTS, len(space.free))))
    points = np.array([point for point in points if check.fault(point[SHAPE_AXES]) is None])
    flows = model.solve(**dict(zip(space.names, points.T)), estimate=True)
    ours = np.transpose([getattr(flows, name) for name in ("cl", "cd", "cm", *ESTIMATES)])
    differences = abs(explorer.answers(points) - ours).max(axis=0)
    print(
        f"Largest difference from Python on {len(points)} random points: {differences[:3].max():.1e} in cl, cd and cm; "
        f"{', '.join(f'{each:.1e}' for each in differences[3:])} in the estimates of velocity, pressure and force."
    )


def compare_case(explorer, model):
    """Differences are relative to the size that sets an output's digits."""
    case, space = model.surrogate.case, model.surrogate.space
    random, axes = np.random.default_rng(0), len(space.free)
    points = space.at(np.vstack([random.uniform(-1, 1, (POINTS, axes)), random.choice([-1.0, 1.0], (CORNERS, axes))]))
    points = points[case.admissible(points)]
    flows = model.solve(dict(zip(space.names, points.T)))
    ours = np.array([np.transpose(list(part.values())) for part in (flows.outputs, flows.errors)])
    sizes = np.transpose([measure.sizes(case.outputs, ours[0]) for measure in case.measures])
    outputs, errors = (abs(explorer.case_answers(points) - ours) / sizes).max(axis=(1, 2))
    print(f"Largest difference from Python on {len(points)} points: {outputs:.1e} in outputs, {errors:.1e} in errors.")


def main():
    parser = argparse.ArgumentParser("python -m tests.explorer.benchmark", description=__doc__)
    parser.add_argument("model", type=Path)
    model = load_model(parser.parse_args().model)
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        path, began = Path(scratch) / "explorer.html", perf_counter()
        write_explorer(model.surrogate, path)
        print(f"{model!r}: {path.stat().st_size / 1e6:.1f} MB, written in {perf_counter() - began:.1f} s.")
        executable = next(filter(None, map(shutil.which, BROWSERS)))
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        explorer = Explorer(browser.new_context(offline=True, viewport={"width": 1280, "height": 900}).new_page())
        began = perf_counter()
        explorer.page.goto(path.as_uri())
        explorer.settle()
        print(f"Chromium {browser.version} had it open, with its curves, in {perf_counter() - began:.1f} s.")
        for control in (
            "upper_2",
            "camber-slider",
            "alpha-slider",
            "speed-slider",
            "parameter-0-slider",
            "parameter-1-slider",
        ):
            if explorer.page.is_visible(f"#{control}"):
                drag(explorer, control)
        (compare_case if isinstance(model, CaseModel) else compare)(explorer, model)


if __name__ == "__main__":
    main()

"""A real headless browser, and the page as a user sees it."""

import os
import shutil
from dataclasses import replace

import numpy as np
import pytest

from runner.views.explorer.page import write_explorer

BROWSERS = "chromium", "chromium-browser", "google-chrome"
QUIET = "--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"


def with_body(surrogate, **changes):
    solver = replace(surrogate.reduced.solver, parametrization=replace(surrogate.case, **changes))
    return replace(surrogate, reduced=replace(surrogate.reduced, solver=solver))


@pytest.fixture(scope="module")
def browser():
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        give_up = pytest.fail if os.environ.get("REQUIRE_BROWSER") == "1" else pytest.skip
        give_up(f"None of {', '.join(BROWSERS)} is on PATH.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=QUIET)


class Explorer:
    """An open page. Each action waits until the page has caught up."""

    def __init__(self, page):
        self.page = page

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]")

    def enter(self, **values):
        for name, value in values.items():
            box = self.page.locator(f"#{name} [type=number]")
            box.fill(str(value))
            box.press("Enter")
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def point(self):
        return tuple(float(self.page.input_value(f"#{name} [type=number]")) for name in ("alpha", "speed"))

    def read(self, *names):
        return [float(self.page.get_attribute(f"#{name}", "value") or "nan") for name in names]

    def middle(self, name):
        """Of an element, in the window."""
        element = self.page.locator(f"#{name}")
        element.scroll_into_view_if_needed()
        box = element.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, handle, pixels):
        """Pull a handle upward."""
        mouse, (x, y) = self.page.mouse, self.middle(handle)
        mouse.move(x, y)
        mouse.down()
        mouse.move(x, y - pixels, steps=3)
        mouse.up()
        self.settle()

    def answers(self, points):
        """cl, cd, cm and the three estimates (n, 6) at points (n, axes), past the controls."""
        script = """points => points.map((point) => {
            const finish = (steps) => { for (;;) { const { done, value } = steps.next(); if (done) return value; } };
            const flow = finish(model.solve(point, solver)), errors = flow && finish(model.estimate(flow));
            return [flow?.cl, flow?.cd, flow?.cm, errors?.velocity, errors?.pressure, errors?.force];
        })"""
        return np.array(self.page.evaluate(script, points.tolist()), dtype=float)

    def move_to(self, model, **values):
        """Type the parameters of a case's model, by their names."""
        self.enter(**{f"parameter-{list(model.parameters).index(name)}": value for name, value in values.items()})

    def case_answers(self, points):
        """The outputs and their errors (2, n, outputs) at points (n, axes), past the controls. NaN without a flow."""
        script = """points => points.map((point) => {
            const finish = (steps) => { for (;;) { const { done, value } = steps.next(); if (done) return value; } };
            const flow = finish(model.solve(point, solver)), errors = flow && finish(model.estimate(flow));
            return [flow, errors].map((each) => payload.outputs.map((_, k) => each?.outputs[k]));
        })"""
        return np.array(self.page.evaluate(script, points.tolist()), dtype=float).swapaxes(0, 1)

    def pixels(self, canvas):
        return self.page.evaluate("id => document.getElementById(id).toDataURL()", canvas)


@pytest.fixture
def explore(browser, tmp_path):
    """Opens a model's page. The test fails on any console message, script error or further request."""
    context, path, complaints = browser.new_context(offline=True), tmp_path / "explorer.html", []

    def open_page(model):
        if model is not None:  # else the test has written the page
            write_explorer(getattr(model, "surrogate", model), path)
        page = context.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        explorer = Explorer(page)
        explorer.settle()
        return explorer

    yield open_page
    context.close()
    assert complaints == []

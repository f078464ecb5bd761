"""The page under a mouse, under a keyboard and in a narrow window."""

import pytest

from tests.explorer.conftest import with_body


@pytest.mark.parametrize("slider", ["alpha", "speed"])
def test_the_flow_follows_a_dragged_slider(explore, model, slider):
    explorer = explore(model)
    mouse, box = explorer.page.mouse, explorer.page.locator(f"#{slider}-slider").bounding_box()
    mouse.move(box["x"] + 0.8 * box["width"], box["y"] + box["height"] / 2)
    mouse.down()
    pictures = set()
    for position in (0.6, 0.3, -0.1):
        mouse.move(box["x"] + position * box["width"], box["y"], steps=2)
        explorer.settle()
        flow = model.solve(*explorer.point())
        assert explorer.read("cl", "cd", "cm") == pytest.approx([flow.cl, flow.cd, flow.cm], abs=1e-5)
        assert explorer.page.inner_text("#cd") == f"{flow.cd:.4f}"
        pictures.add(explorer.pixels("lines"))
    assert len(pictures) == 3


def test_the_keyboard_reaches_everything(explore, model):
    explorer = explore(model)
    pictures = {explorer.pixels("colours")}
    explorer.press("Tab")
    for label in ("Pressure", "Vorticity"):
        explorer.press("ArrowRight")
        assert label in explorer.page.inner_text("#colour-bar")
        pictures.add(explorer.pixels("colours"))
    assert len(pictures) == 3
    explorer.press("Tab", "Tab", "Home", "ArrowRight", "Shift+ArrowRight", "Tab", "Tab", "End", "ArrowRight")
    assert explorer.point() == (-8.9, 10)


def test_typed_values_stay_in_the_trained_range(explore, model):
    explorer = explore(model)
    explorer.enter(alpha=90, speed=-3)
    assert explorer.point() == (20, 1)
    explorer.enter(alpha="")
    assert explorer.point() == (20, 1)


def test_the_picture_is_filled_and_fits_any_window(explore, model):
    explorer = explore(model)
    unpainted = """() => {
        const canvas = document.getElementById("colours");
        const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
        copy.drawImage(canvas, 0, 0);
        const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
        return data.filter((value, i) => i % 4 === 3 && !value).length / (data.length / 4);
    }"""
    for width, height in ((320, 600), (880, 400), (1900, 1000)):
        explorer.page.set_viewport_size({"width": width, "height": height})
        explorer.enter(alpha=width / 100)
        assert explorer.page.evaluate("document.documentElement.scrollWidth") <= width
        assert 0 < explorer.page.evaluate(unpainted) < 0.025  # the body


def test_the_name_stays_text(explore, model):
    name = '</title></script><b>Göttingen</b> & "{{ 1 + 1 }}" <!--'
    page = explore(with_body(model.surrogate, name=name)).page
    assert page.inner_text("h1") == name
    assert page.title().startswith(name)
    assert page.locator("b").count() == 0

"""DXF drawings of a channel, 40 by 20 mm, with a post of radius 5."""

import ezdxf
import numpy as np
import pytest

from runner.errors import InputError
from tests.general.measures import area, lengths

SIDES = [((0, 0), (40, 0), "walls"), ((40, 0), (40, 20), "out"), ((40, 20), (0, 20), "walls"), ((0, 20), (0, 0), "in")]
POST = {"layer": "post"}
BOX, DISC = 800e-6, 25e-6 * np.pi


@pytest.fixture
def drawing(tmp_path, drawn):
    def load(draw=lambda space: None, *, sides=SIDES, unit=4, version="R2010", form="asc", **sections):
        document = ezdxf.new(version, units=unit)
        for start, end, layer in sides:
            document.modelspace().add_line(start, end, dxfattribs={"layer": layer})
        draw(document.modelspace())
        document.saveas(tmp_path / "part.dxf", fmt=form)
        return drawn(tmp_path / "part.dxf", **sections)

    return load


def circle(space):
    space.add_circle((15, 9), 5, dxfattribs=POST)


def arcs(space):
    space.add_arc((15, 9), 5, 300, 100, dxfattribs=POST)
    space.add_arc((-15, 9), 5, 240, 80, dxfattribs=POST | {"extrusion": (0, 0, -1)})  # mirrored


def bulges(space):
    space.add_lwpolyline([(10, 9, -1), (20, 9, -1)], format="xyb", close=True, dxfattribs=POST)


def old_polyline(space):
    space.add_polyline2d([(10, 9, 1), (20, 9, 1)], format="xyb", close=True, dxfattribs=POST)


def ellipse(space):
    space.add_ellipse((15, 9), (6, 8), ratio=0.25, dxfattribs=POST)


def rational_spline(space):
    corners = [(20, 9), (20, 14), (15, 14), (10, 14), (10, 9), (10, 4), (15, 4), (20, 4), (20, 9)]
    knots = [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4]
    space.add_rational_spline(corners, [1, 0.5**0.5] * 4 + [1], degree=2, knots=knots, dxfattribs=POST)


def nested_blocks(space):
    space.doc.blocks.new("pin").add_circle((1, 0), 1)
    space.doc.blocks.new("group").add_blockref("pin", (-2.5, 0), dxfattribs={"xscale": 2.5, "yscale": 2.5})
    space.add_blockref("group", (15, 9), dxfattribs=POST | {"xscale": -4, "rotation": 30})


def with_annotations(space):
    circle(space)
    circle(space)  # drawn twice
    space.add_text("inlet")
    space.add_mtext("scale 1:1")
    space.add_linear_dim(base=(0, 25), p1=(0, 20), p2=(40, 20)).render()
    space.add_hatch().paths.add_polyline_path([(0, 0), (40, 0), (40, 20)])
    space.add_line((-5, 10), (45, 10), dxfattribs={"layer": "centre"})
    space.add_lwpolyline([(-50, -50), (99, -50), (99, 60), (-50, 60)], close=True, dxfattribs={"layer": "frame"})
    space.doc.layers.add("sketch").off()
    space.add_circle((30, 9), 2, dxfattribs={"layer": "sketch"})


@pytest.mark.parametrize(
    "draw", [circle, arcs, bulges, old_polyline, ellipse, rational_spline, nested_blocks, with_annotations]
)
def test_each_way_to_draw_a_hole(drawing, draw):
    case = drawing(draw)
    assert area(case) == pytest.approx(BOX - DISC, rel=1e-7)
    assert lengths(case).keys() == {"in", "out", "walls", "post"}


@pytest.mark.parametrize("closed", [True, False])
def test_a_spline_of_fit_points(drawing, closed):
    def draw(space):
        angles = np.linspace(0, 2 * np.pi, 24 + (not closed), endpoint=not closed)
        space.add_spline([(15 + 5 * np.cos(a), 9 + 5 * np.sin(a)) for a in angles], dxfattribs=POST).closed = closed

    assert BOX - area(drawing(draw)) == pytest.approx(DISC, rel=1e-3)


def test_a_periodic_spline(drawing):
    def draw(space):
        angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        radius = 5 * 3 / (2 + np.cos(angles[1]))  # of the control polygon of a cubic spline that has the radius 5
        controls = [(15 + radius * np.cos(a), 9 + radius * np.sin(a), 0) for a in angles]
        space.add_spline(dxfattribs=POST).set_closed(controls)

    assert BOX - area(drawing(draw)) == pytest.approx(DISC, rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_any_order_and_direction_with_gaps(drawing, seed):
    random = np.random.default_rng(seed)
    sides = [(*(random.permutation(SIDES[i][:2]) + random.uniform(-0.01, 0.01, (2, 2))), SIDES[i][2]) for i in range(4)]
    case = drawing(sides=[sides[index] for index in random.permutation(4)])
    assert lengths(case) == pytest.approx({"in": 0.02, "out": 0.02, "walls": 0.08}, rel=2e-3)
    assert any("Gaps of up to" in note for note in case.notes)


@pytest.mark.parametrize(("unit", "metres"), [(1, 0.0254), (13, 1e-6), (0, 0.01)])
def test_the_drawings_unit_comes_before_that_of_the_case(drawing, unit, metres):
    assert lengths(drawing(unit=unit, units={"length": "cm"}))["in"] == pytest.approx(20 * metres)


@pytest.mark.parametrize(("version", "form"), [("R12", "asc"), ("R2000", "bin"), ("R2018", "asc")])
def test_versions(drawing, version, form):
    sides = [(start, end, layer.upper().replace("WALLS", "W\u00e4nde")) for start, end, layer in SIDES]
    case = drawing(old_polyline, sides=sides, version=version, form=form, units={"length": "mm"})
    assert lengths(case) == pytest.approx({"in": 0.02, "out": 0.02, "W\u00e4nde": 0.08, "post": 0.01 * np.pi})


def test_moves(drawing):
    moves = {"post": ["(x - 15) * grow", "(y - 9) * grow"], "out": ["more", 0]}
    case = drawing(circle, moves=moves, units={"length": "mm"}, parameters={"grow": [0, 0.2], "more": [0, 10]})
    assert area(case, grow=0.2, more=10) == pytest.approx(BOX * 50 / 40 - DISC * 1.2**2)
    with pytest.raises(InputError, match="post crosses or touches the outline"):
        area(case, grow=1)


@pytest.mark.parametrize(
    ("sides", "message"),
    [
        ([*SIDES[:3], ((0, 20), (0, 2), "in")], r"is open: .* is 0.002 away"),
        ([*SIDES[:2], ((40, 20, 0), (0, 20, 5), "walls"), ((0, 20, 5), (0, 0, 0), "in")], "3D drawing"),
        ([*SIDES, ((0, 0), (40, 20), "walls")], "3 curves meet"),
        ([*SIDES[:3], ((0, 20), (0, 0), "inn")], "Did you mean inn"),
        ([], "has no line"),
    ],
)
def test_bad_drawings(drawing, sides, message):
    with pytest.raises(InputError, match=message):
        area(drawing(sides=sides))


def test_a_drawing_that_an_editor_has_saved(drawing, drawn, tmp_path):
    drawing(circle)
    path = tmp_path / "part.dxf"
    path.write_text(path.read_text().replace("\n", "  \r\n"), encoding="utf-16")
    assert area(drawn(path)) == pytest.approx(BOX - DISC)


def test_a_drawing_that_is_cut_short(drawing, drawn, tmp_path):
    drawing()
    path = tmp_path / "part.dxf"
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(InputError, match="damaged"):
        drawn(path)


def test_a_block_that_holds_itself(drawing):
    def draw(space):
        space.doc.blocks.new("loop").add_blockref("loop", (0, 0))
        space.add_blockref("loop", (0, 0))

    with pytest.raises(InputError, match="blocks inside each other"):
        drawing(draw)

"""One section, written as other tools write it, and numbers that must not become part of it."""

from math import comb

import numpy as np
import pytest
from scipy.spatial import KDTree

from runner.cases.airfoil.outlines.outline import load_outline
from runner.errors import InputError

X = (1 - np.cos(np.linspace(0, np.pi, 21))) / 2
UPPER, LOWER = (np.c_[X, 0.1 * X * (1 - X) + side * 0.16 * np.sqrt(X) * (1 - X)].round(6) for side in (1, -1))
LOOP = np.vstack([UPPER[::-1], LOWER[1:]])
FLAP = 0.3 * LOOP + [1.02, -0.05]
TOP, BOTTOM = [[0, 0], [0, 0.03], [0.2, 0.12], [0.5, 0.07], [1, 0]], [[0, 0], [0, -0.03], [0.3, -0.05], [1, 0]]


def rows(points, form="{:.6f} {:.6f}"):
    return [form.format(*point) for point in points]


def aerodyn(points):
    return [f"  {len(points) + 1}   NumCoords  ! with the reference", "! x/c y/c", "0.25\t0", "! shape", *rows(points)]


def bezier(top, bottom):
    return ["Wing", "Top Start", *rows(top), "Top End", "Bottom Start", *rows(bottom), "Bottom End"]


def openvsp(flag, *surfaces):
    counts = [f"{len(surface)}\tNum Pnts" for surface in surfaces]
    points = [row for surface in surfaces for row in (*rows(surface), "")]
    return ["DEMO GEOM AIRFOIL FILE ", "Wing 7", f"{flag}\tSym Flag (0 - No, 1 - Yes)", *counts, *points]


def designmodeler(*groups):
    return [f"{g} {i} {row} 0" for g, group in enumerate(groups, 1) for i, row in enumerate(rows(group), 1)]


def pointwise(*segments):
    return [row for segment in segments for row in (str(len(segment)), *rows(segment, "{:.6f} {:.6f} 0.0"))]


def icem(*curves):
    return [f"{len(curves[0])} {len(curves)}", *rows(np.vstack(curves), "{:.6f}\t{:.6f}\t0")]


def replaced(lines, line, text):
    return [*lines[: line - 1], text, *lines[line:]]


@pytest.fixture
def load(tmp_path):
    def load(lines):
        path = tmp_path / "section.txt"
        path.write_text("\n".join(lines), encoding="utf-8")
        return load_outline(str(path))

    return load


THREE, FOUR = 100 * np.c_[UPPER, LOWER[:, 1]], 100 * np.c_[UPPER, LOWER]
NOISE = 1e-6 * np.cos(np.arange(len(LOOP)))
LAYOUTS = {
    "aerodyn": aerodyn(LOOP),
    "aerodyn with polars": ['"DEFAULT" InterpOrd', "1 NonDimArea", *aerodyn(LOOP), "1 NumTabs", "-180 0.0 0.5 0.0"],
    "openvsp": openvsp(0, UPPER, LOWER),
    "openvsp without labels": ["A GEOM AIRFOIL FILE", "Wing", "0", "21", "21", *rows(UPPER), *rows(LOWER)],
    "designmodeler": ["#group point x y z", *designmodeler(LOOP)],
    "designmodeler closed": [*designmodeler(LOOP[:-1]), "1 0"],
    "designmodeler closed by a full row": [*designmodeler(LOOP[:-1]), "1 0 0 0 0"],
    "designmodeler in two groups": designmodeler(UPPER, LOWER),
    "designmodeler in shuffled groups": designmodeler(UPPER[8:], LOWER[:6][::-1], LOWER[5:], UPPER[:9]),
    "pointwise": pointwise(LOOP),
    "pointwise in three segments": pointwise(LOOP[:15], LOOP[25:], LOOP[14:26][::-1]),
    "icem": icem(LOOP),
    "icem in two curves": icem(UPPER[::-1], LOWER),
    "icem in four curves": icem(UPPER[:11], LOWER[:11], UPPER[10:], LOWER[10:]),
    "icem without z": ["41 1", *rows(LOOP)],
    "three columns": rows(THREE, "{:.4f} {:.4f} {:.4f}"),
    "three columns and a title": ["NACA 64 210", *rows(THREE, "{:.4f} {:.4f} {:.4f}")],
    "three columns, lower first": ["x/c;y_lower;y_upper", *rows(THREE[::-1], "{0:.4f};{2:.4f};{1:.4f}")],
    "three columns and a note": ["Station Upper Lower", *rows(THREE, "{:.4f} {:.4f} {:.4f}"), "L.E. radius: 1.58"],
    "three columns among others": ["x,camber,yu,yl", *rows(THREE, "{0:.4f},{0:.1f},{1:.4f},{2:.4f}")],
    "four columns": [
        "Upper surface   Lower surface",
        "Station Ordinate Station Ordinate",
        *rows(FOUR, "{:.4f} {:.4f} {:.4f} {:.4f}"),
    ],
    "four columns that run opposite ways": rows(np.c_[UPPER[::-1], LOWER], "{:.6f} {:.6f} {:.6f} {:.6f}"),
    "four columns with a dash": ["0 ---- 0 0", *rows(FOUR[1:], "{:.4f} {:.4f} {:.4f} {:.4f}")],
    "four columns by name": ["xu\txl\tyu\tyl", *rows(FOUR, "{0:.4f}\t{2:.4f}\t{1:.4f}\t{3:.4f}")],
    "four columns of unequal length": [
        *rows(100 * np.c_[UPPER[1:], LOWER[:-1]], "{:.4f},{:.4f},{:.4f},{:.4f}"),
        ",,100.0,0.0",
    ],
    "units": rows(100 * LOOP, "{:.4f}mm\t{:.4f}mm\t0mm"),
    "units after a space": rows(100 * LOOP, "{:.4f} mm, {:.4f} mm, 0"),
    "mixed units": rows(LOOP * [100, 10], "{:.4f}mm {:.5f}cm 0in"),
    "mixed units in the header": ["x [mm],y [m]", *rows(LOOP * [1000, 1], "{:.3f},{:.6f}")],
    "per cent in the header": ["x/c (%),y/c", *rows(LOOP * [100, 1], "{:.4f},{:.6f}")],
    "round-off in z": rows(np.c_[LOOP, 5 + NOISE], "{:.6f} {:.6f} {:.9f}"),
    "the xz plane": ["X,Y,Z,id", *rows(np.c_[LOOP, NOISE], "{0:.6f},{2:.2e},{1:.6f},a")],
    "the zy plane": rows(LOOP, "0 {1:.6f} {0:.6f}"),
    "two units": rows(np.c_[LOOP, 150 * LOOP], "{:.6f},{:.6f},{:.3f},{:.3f}"),
    "two units, interleaved": ["x/c,x_mm,y_mm,y/c", *rows(np.c_[LOOP, 9 * LOOP], "{0:.6f},{2:.2f},{3:.2f},{1:.6f}")],
    "pressures": ["#  x  y  Cp", *rows(np.c_[LOOP, 1e6 * NOISE], "{:.6f} {:.6f} {:.3f}")],
    "cells beside the table": ["x;y;;chord;150", "1;0;;span;900", *rows(LOOP[1:], "{:.6f};{:.6f};;;"), ";;;sum;3"],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_outline(load, layout):
    assert load(LAYOUTS[layout]).boundary == pytest.approx(load(rows(LOOP)).boundary, abs=1e-8)


def test_a_base_may_be_a_curve_of_its_own(load):
    upper, lower = (side + np.outer(X, [0, half]) for side, half in ((UPPER, 0.05), (LOWER, -0.05)))
    expected = load(rows(upper) + rows(lower)).boundary
    assert load(pointwise(upper, [upper[-1], lower[-1]], lower)).boundary == pytest.approx(expected, abs=1e-8)


def test_bezier_control_points_give_the_curve(load):
    t = np.linspace(0, 1, 100_001)[:, None]

    def curve(controls):
        n = len(controls) - 1
        return sum(comb(n, k) * t**k * (1 - t) ** (n - k) * np.array(point) for k, point in enumerate(controls))

    outline = load(bezier(TOP, BOTTOM))
    assert outline.name == "Wing"
    assert KDTree(np.vstack([curve(TOP), curve(BOTTOM)]) - [0.5, 0]).query(outline.boundary)[0].max() < 2e-5


def test_openvsp_gives_the_name_and_mirrors_a_symmetric_section(load):
    outline = load(openvsp(1, UPPER))
    assert outline.name == "Wing 7"
    assert np.array_equal(outline.boundary, load(rows(UPPER) + rows(UPPER * [1, -1])).boundary)


@pytest.mark.parametrize("title", ["2412", "Wing 100mm", "X Y section"])
def test_a_title_is_not_taken_for_a_count_or_a_header(load, title):
    assert np.array_equal(load([title, *rows(LOOP)]).boundary, load(rows(LOOP)).boundary)


@pytest.mark.parametrize("start", range(1, 40, 3))
def test_one_body_may_start_anywhere(load, start):
    lines = rows(np.roll(LOOP[:-1], -start, axis=0))
    spaced = [text for line in (*lines, lines[0]) for text in (line, "")]
    assert np.array_equal(load(spaced).boundary, load(rows(LOOP)).boundary)


def test_a_step_in_the_surface_is_no_spike(load):
    stepped = np.vstack([LOOP[:10], [[0.5, LOOP[10, 1] - 0.01], [0.5, LOOP[10, 1] + 0.02]], LOOP[11:] * [1, 1.3]])
    assert len(load(rows(stepped)).points) == len(stepped) - 1


OPEN = LOOP + np.outer(np.linspace(1, -1, len(LOOP)), [0, 0.002])
FAULTS = [
    (["Wing", "1.0 0.12", *rows(LOOP)], "line 2: the pair 1 0.12 lies off"),
    (["Wing", "1.0 0.01", *rows(LOOP)], "line 2: the pair"),
    (["Wing", "0.25 0.0", *rows(OPEN)], "line 2: the pair"),
    (["Wing", "200000 0.1", *rows(LOOP)], "line 2: the pair"),
    (["Wing", "0.12 0.04", *rows(UPPER), *rows(LOWER)], "line 2: the pair"),
    ([*rows(LOOP), "0.12 0.3"], "line 42: the pair"),
    (replaced(rows(LOOP), 11, "0.5 0.15"), "line 11: this point alone makes a spike"),
    (replaced(rows(LOOP), 11, "0.5 0.02"), "line 11: this point alone makes a notch"),
    (rows(np.c_[np.linspace(0, 20, 41), LOOP + 0.01], "{} {} {}"), "line 1: .* not clear which"),
    (["Control points", *rows(TOP[::-1]), *rows(BOTTOM)], "line 1: .* control points"),
    (bezier(TOP, BOTTOM)[:-2], "line 12: .* without 'Bottom End'"),
    (replaced(bezier(TOP, BOTTOM), 3, "0.001 0.2 0.8"), "line 3: .* Hicks-Henne"),
    (aerodyn(LOOP)[:-1], "line 1: .* announces 42 points, but 41 follow"),
    (replaced(aerodyn(LOOP), 9, "0.9 x"), "line 9: '0.9 x' stands where point 6"),
    (['@"wing_coords.txt" NumCoords ! elsewhere'], 'line 1: .* in "wing_coords.txt"'),
    (["0 NumCoords", *rows(LOOP)], "line 1: .* announces no outline"),
    (icem(UPPER, LOWER)[:-1], "line 1: .* 2 curves of 21 points, but 41"),
    (pointwise(UPPER, LOWER)[:-1], "line 23: '21' is a count of points, but 20 follow"),
    (pointwise(UPPER[:12], UPPER[14:], LOWER[:-4]), "line 15: the curve that begins here"),
    (replaced(designmodeler(LOOP), 5, "1 5 0.9"), "line 5: .* not a group, a point number"),
    (replaced(LAYOUTS["three columns"], 7, "20.6 7.4"), "line 7: .* 2 numbers, where other rows have 3"),
    (replaced(LAYOUTS["three columns"], 21, "100 (0.13) -0.13"), "line 21: .* not 3 numbers"),
    (["x upper lower", *rows(abs(THREE), "{:.4f} {:.4f} {:.4f}")], "line 2: .* lower ordinates their sign"),
    (replaced(LAYOUTS["cells beside the table"], 9, "0.7;;;;"), "line 9: .* not two numbers"),
]


@pytest.mark.parametrize(("lines", "message"), FAULTS)
def test_faults_are_refused_with_cause_and_line(load, lines, message):
    with pytest.raises(InputError, match=message):
        load(lines)


@pytest.mark.parametrize(
    ("lines", "line"),
    [
        (rows(LOOP) + rows(FLAP), 42),
        (rows(OPEN) + rows(0.3 * OPEN + [1.02, -0.05]), 42),
        ([*rows(FLAP), "", "Main", *rows(LOOP)], 44),
        (["Wing", "-2 3 -2.5 3", *rows(OPEN), "999.0 999.0", *rows(FLAP)], 45),
        (rows(UPPER) + rows(LOWER) + rows(FLAP[20::-1]) + rows(FLAP[20:]), 43),
        (designmodeler(LOOP, FLAP), 42),
        (pointwise(UPPER, LOWER, FLAP[:21], FLAP[20:]), 46),
        (icem(LOOP, FLAP), 43),
        (rows(LOOP, "{} {} 0") + rows(0.5 * LOOP, "{} {} 2"), 42),
    ],
)
def test_several_bodies_are_refused_as_that(load, lines, line):
    with pytest.raises(InputError, match=f"line {line}: a second body"):
        load(lines)

"""Coordinate files, written here from formulas that the product does not use."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from runner.cases.airfoil.outlines.outline import load_outline
from runner.cases.airfoil.outlines.polygon import edge_lengths, signed_area, turning_angles
from runner.errors import InputError


def surfaces(count=31, thickness=0.12, camber=0.03, base=0.0, taper=1.0):
    """The upper and lower surface of a class-shape airfoil, each from nose to tail."""
    x = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    half = 1.3 * thickness * np.sqrt(x) * (1 - x) ** taper + base * x / 2
    return [np.column_stack([x, 4 * camber * x * (1 - x) + side * half]) for side in (1, -1)]


def selig(upper, lower):
    return np.vstack([upper[::-1], lower[1:]])


def rows(points, form="{:.6f} {:.6f}"):
    return [form.format(*point) for point in points]


def lednicer(upper, lower):
    return ["Wing", f"{len(upper)}. {len(lower)}.", "", *rows(upper), "", *rows(lower)]


def mirrored(boundary):
    return np.roll(boundary[::-1], 1, axis=0) * [1, -1]


def crosses_itself(boundary):
    """By trying every pair of edges."""
    z = boundary @ [1, 1j]
    side = ((z - z[:, None]) * (np.roll(z, -1) - z).conj()[:, None]).imag
    straddles = side * np.roll(side, -1, axis=1) < -1e-30
    return np.triu(straddles & straddles.T, 2)[:, :-1].any()


@pytest.fixture
def load(tmp_path):
    def load(lines, encoding="utf-8", end="\n"):
        path = tmp_path / "section.dat"
        path.write_bytes(end.join(lines).encode(encoding))
        return load_outline(str(path))

    return load


UPPER, LOWER = (side.round(6) for side in surfaces())
POINTS = selig(UPPER, LOWER)
CLEAN = ["Wing", *rows(POINTS)]


@pytest.mark.parametrize(("count", "tolerance"), [(16, 4e-4), (31, 4e-5), (121, 1e-5)])
def test_the_curve_converges_to_the_shape(load, count, tolerance):
    boundary = load(rows(selig(*surfaces(count)), "{:.12f} {:.12f}")).boundary
    exact = selig(*surfaces(100_001)) - [0.5, 0]
    assert KDTree(exact).query(boundary)[0].max() < tolerance
    assert signed_area(boundary) == pytest.approx(2 * 1.3 * 0.12 * 4 / 15, rel=20 * tolerance)


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        (lednicer(UPPER, LOWER), "Lednicer"),
        (["Upper surface", *rows(UPPER), "Lower surface", *rows(LOWER)], "Joined"),
        (rows(UPPER[::-1]) + rows(LOWER[::-1]), "Joined"),
        (rows(POINTS[::-1]), "clockwise"),
        (rows(LOWER) + rows(UPPER[::-1]), "Moved the start"),
        (CLEAN[:-1], "Closed a gap"),
        (CLEAN[:9] + CLEAN[8:], "repeated points on line 10"),
        (rows(250 * POINTS + [40, -7], "{:.6f}\t{:.6f}"), "from 250 to 1"),
        (["Wing", "-2.0 3.0 -2.5 3.5", *CLEAN[1:]], "domain box on line 2"),
        ([*CLEAN, "", "20 nov 2005", "1.00003-->1.0 by hand"], "text on lines 64, 65"),
        (["x,y,z", *rows(POINTS, "{:.6f},{:.6f},0")], "column 3"),
        (["x,y,state", *rows(POINTS, "{:.6f},{:.6f},checked")], "column of text"),
        ([*CLEAN[:32], "0 0.000000002", *CLEAN[32:]], "Merged"),
        (["y;x", *rows(POINTS[:, ::-1], "{:.6f};{:.6f}")], "as y, x"),
        (["X(mm),Y(mm)", *rows(POINTS, "{:g},{:g},"), "Camber line,", "0,0", "1,0"], "camber"),
        ([row.replace("e", "D") + " ! measured" for row in rows(POINTS, "{:.6e} {:.6e}")], "mid-chord"),
        (rows(POINTS, "{:9.6f}{:9.6f}"), "mid-chord"),
    ],
)
def test_spellings_give_one_outline_and_are_noted(load, lines, note):
    outline = load(lines)
    assert outline.boundary == pytest.approx(load(CLEAN).boundary, abs=1e-8)
    assert note in " ".join(outline.notes)


def test_the_name_is_the_title_or_the_stem(load):
    assert load(["", "# 20-32C  Göttingen", "x y", *CLEAN[1:]]).name == "20-32C Göttingen"
    assert load(["x/c y/c", *CLEAN[1:]]).name == "section"


def changed(line, text):
    return [*CLEAN[: line - 1], text, *CLEAN[line:]]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (CLEAN[:-6], "line 56: the surface stops at x/c = 0.905"),
        (["Wing", *CLEAN[7:]], "line 2: the surface stops at x/c = 0.905"),
        (CLEAN[:32], "line 32: the surface stops at x/c = 0.000"),
        (rows(LOWER) + rows(UPPER[:8:-1]), "line 53: .* short of the nose"),
        (lednicer(UPPER, LOWER)[:-1], r"line 2: .* 31 \+ 31 points, but 31 \+ 30 follow"),
        (lednicer(UPPER, LOWER)[:30], "line 2: the counts"),
        (changed(17, "0.5 -0.2"), "crosses .* lines 1[67], 1[78]"),
        (changed(17, "0.5 ......"), "line 17: '0.5 ......'"),
        (changed(17, "NaN NaN"), "line 17"),
        (changed(17, "#REF! #REF!"), "line 17"),
        (changed(17, "0.5 0.1 0.2"), "line 17: .* 3 numbers"),
        (changed(2, "1.0 (0.0022)"), "line 2: .* damaged"),
        (changed(62, "1.00"), "line 62: .* damaged"),
        (changed(2, ",0.000000"), "line 2: .* damaged"),
        (changed(62, "about 1.0 0.0"), "line 62: .* damaged"),
        (CLEAN + CLEAN, "one body only"),
        (rows(np.c_[POINTS, POINTS[:, 0] ** 2], "{} {} {}"), "line 1: .* not clear which"),
        (rows(np.c_[UPPER, UPPER[:, 1] / 4], "{} {} {}"), "line 1: .* not clear which"),
        (rows(POINTS[:, ::-1]), "not along x"),
        (rows(POINTS * [1, 0]), "touches itself"),
        (CLEAN[:4], "line 4: .* 3 of at least"),
        (["<html>", "Not found"], "no line is a pair"),
    ],
)
def test_faults_are_refused_with_cause_and_line(load, lines, message):
    with pytest.raises(InputError, match=f"section.dat, .*{message}"):
        load(lines)


@pytest.mark.parametrize("spec", ["clarky", "", "x" * 5000, "~nobody-at-all/a.dat"])
def test_an_unknown_word_lists_the_choices(spec):
    with pytest.raises(InputError, match="airfoil= takes circle, a NACA"):
        load_outline(spec)


@pytest.mark.parametrize("middle", [[], ["1 0"]])
def test_a_blunt_base_is_straight_and_starts_at_its_middle(load, middle):
    outline = load(middle + rows(selig(*surfaces(base=0.1))) + middle)
    base = outline.boundary[outline.boundary[:, 0] > 0.5 - 1e-12]
    assert outline.boundary[0] == pytest.approx([0.5, 0])
    assert (base[:, 1].min(), base[:, 1].max()) == pytest.approx((-0.05, 0.05))
    assert "blunt" in " ".join(outline.notes)


def test_a_diamond_keeps_its_corners_and_flats(load):
    x = np.linspace(0, 1, 11)
    upper = np.column_stack([x, 0.1 - 0.2 * abs(x - 0.5)])
    boundary = load(rows(selig(upper, upper * [1, -1]))).boundary
    assert abs(boundary) @ [2, 10] == pytest.approx(1)
    corners = abs(turning_angles(boundary)) > 1
    assert corners.sum() == 4
    assert edge_lengths(boundary)[corners].max() < 1e-4


@pytest.mark.parametrize("phase", [0, 0.5])
def test_a_circle_has_no_corner(load, phase):
    angles = (np.arange(24) + phase) * np.pi / 12
    boundary = load(rows(np.column_stack([np.cos(angles), np.sin(angles)]))).boundary
    assert np.ptp(np.linalg.norm(boundary, axis=1)) < 1e-4
    assert boundary == pytest.approx(mirrored(boundary), abs=1e-10)


def test_an_inclined_chord_is_not_rotated(load):
    outline = load(rows(POINTS - np.outer(POINTS[:, 0], [0, 0.1])))
    assert outline.boundary[0] == pytest.approx([0.5, -0.05], abs=1e-3)
    assert "not rotated" in " ".join(outline.notes)


def respelled(random, upper, lower):
    """The lines of a file with a random order, unit and dialect."""
    scale = random.choice([1, 100, 240])
    shift = random.choice([0, 30]) * np.array([1, -0.5])
    upper, lower = (scale * side + shift for side in (upper, lower))
    if random.random() < 0.5:
        upper, lower = lower, upper
    order = random.integers(4)
    points = [selig(upper, lower), np.vstack([upper, lower[::-1]]), np.vstack([upper, lower])][min(order, 2)]
    points = np.repeat(points, 1 + (random.random(len(points)) < 0.05), axis=0)
    delimiter, mark = [("  ", "."), ("\t", "."), (",", "."), (", ", "."), (";", ","), ("\t", ",")][random.integers(6)]
    lines = [delimiter.join(f"{value:.8f}".replace(".", mark) for value in point) for point in points]
    lines.insert(random.integers(len(lines)), "")
    counts = [f"{len(upper)}{delimiter}{len(lower)}"] if order == 3 else []
    return ["Flügel 7", *counts, *lines, "", "Measured in 2004"]


@pytest.mark.parametrize("seed", range(30))
def test_generated_shapes_and_spellings(load, seed):
    random = np.random.default_rng(seed)
    camber, base = random.choice([0, random.uniform(-0.02, 0.09)]), random.choice([0, 0, 0.002, 0.06])
    shape = surfaces(random.integers(14, 120), random.uniform(0.02, 0.35), camber, base, random.uniform(0.9, 1.6))
    upper, lower = (side.round(5) for side in shape)
    clean = load(rows(selig(upper, lower)))
    boundary = clean.boundary
    assert 1150 < len(boundary) < 1250
    assert boundary[0] == pytest.approx([0.5, 0], abs=3e-3)
    assert np.ptp(clean.points[:, 0]) == pytest.approx(1)
    assert KDTree(boundary).query(clean.points)[0].max() < 2e-3
    assert turning_angles(boundary).sum() == pytest.approx(360)
    assert not crosses_itself(boundary)
    if camber == 0:
        assert boundary == pytest.approx(mirrored(boundary), abs=1e-10)
    for encoding, end in [("utf-8-sig", "\r\n"), ("utf-16-le", "\n"), ("cp1252", "\r")]:
        outline = load(respelled(random, upper, lower), encoding, end)
        assert outline.name == "Flügel 7"
        assert abs(outline.boundary - boundary).max() < 1e-8

"""Typed geometries, against their exact areas and lengths."""

import numpy as np
import pytest

from runner.errors import InputError
from tests.general.measures import area, lengths, region_of

ROOF = "{line: [0, width], name: roof}"
X = np.linspace(4, 0, 41)
WAVE = np.column_stack([X, 1 + 0.2 * np.sin(np.pi * X / 4)])


def with_hole(hole):
    return "boundaries:", f"  holes:\n    - {hole}\nboundaries:"


@pytest.mark.parametrize(
    ("roof", "more"),
    [
        ("arc: [0, 1], through: [2, 3]", 2 * np.pi),
        ("curve: [4 - 4 * t, 1 + 0.2 * sin(pi * t)]", 1.6 / np.pi),
        ("curve: [4 * t, 1 + 0.2 * sin(pi * t)]", 1.6 / np.pi),
        (f"spline: {WAVE[1:].tolist()}", 1.6 / np.pi),
        ("line: [0, 1], fillet: 0.4", -0.16 * (1 - np.pi / 4)),
    ],
    ids=["arc", "curve", "curve backwards", "spline", "fillet"],
)
def test_segments(channel, roof, more):
    assert area(channel(ROOF, f"{{{roof}, name: roof}}")) == pytest.approx(4 + more, rel=1e-6)


def test_either_way_round(channel):
    assert area(channel("[4, ", "[-4, "), width=2) == pytest.approx(8)


def test_a_fillet_touches_a_curve(channel):
    (loop,) = region_of(channel(ROOF, "{curve: [4 - 4 * t, 1 + sin(pi * t)], name: roof, fillet: 0.3}")).loops
    before, fillet, after = loop[2:]
    for first, second in ((before, fillet), (fillet, after)):
        steps = (
            np.diff(first.curve(np.array([1 - 1e-6, 1])), axis=0),
            np.diff(second.curve(np.array([0, 1e-6])), axis=0),
        )
        np.testing.assert_allclose(*(step / np.linalg.norm(step) for step in steps), atol=1e-5)
    assert fillet.curve(np.array([0.0, 1.0]))[1, 0] == pytest.approx(0, abs=1e-9)


def test_a_fillet_that_is_too_large(channel):
    with pytest.raises(InputError, match=r"line 10, .* does not fit"):
        area(channel("name: roof", "name: roof, fillet: 1.5"))


def test_holes(channel):
    assert area(channel(*with_hole("{circle: [1, 0.5], radius: 0.2, name: a}"))) == pytest.approx(4 - 0.04 * np.pi)
    triangle = "{outline: [{start: [1, 0.2]}, {line: [2, 0.2]}, {line: [1, 0.8], name: b}, {line: [1, 0.2]}], name: a}"
    case = channel(*with_hole(triangle))
    assert (area(case), lengths(case)["a"]) == pytest.approx((3.7, 1.6))


def test_an_airfoil_turns_nose_up_about_its_nose(channel):
    case = channel(*with_hole("{airfoil: naca0012, nose: [1, 0.7], chord: 2, angle: 10, name: wing}"))
    points = np.vstack([segment.curve(np.linspace(0, 1, 50)) for segment in region_of(case).loops[1]])
    tail = points[points[:, 0].argmax()]
    np.testing.assert_allclose(tail, [1 + 2 * np.cos(np.radians(10)), 0.7 - 2 * np.sin(np.radians(10))], atol=1e-6)
    # The integral of the four-digit thickness polynomial, with a closed trailing edge.
    assert 4 - area(case) == pytest.approx(0.6809 * 0.12 * 2**2, rel=1e-3)


@pytest.mark.parametrize(
    "spell",
    [
        lambda rows: "\n".join(f"{x},{y}" for x, y in rows),
        lambda rows: "Wall, measured\n\nx [mm];y [mm]\n" + "\n".join(f"{x};{y}".replace(".", ",") for x, y in rows),
        lambda rows: "y\tx\r\n" + "\r\n".join(f"{y}\t{x}" for x, y in rows[::-1]),
        lambda rows: ",x,y,z\n" + "\n".join(f"{i},{x},{y},0" for i, (x, y) in enumerate(rows)),
    ],
    ids=["plain", "semicolons", "swapped and backwards", "index and z"],
)
def test_a_spline_from_a_file(channel, tmp_path, spell):
    (tmp_path / "wall.csv").write_text(spell(WAVE.tolist()))
    assert area(channel(ROOF, "{spline: wall.csv, name: roof}")) == pytest.approx(4 + 1.6 / np.pi, rel=1e-6)


def test_a_damaged_or_missing_file_of_points(channel, tmp_path):
    (tmp_path / "wall.csv").write_text("4,1\n3,1.1\n2,oops\n0,1\n")
    with pytest.raises(InputError, match=r"line 10, .*wall.csv, line 3"):
        channel(ROOF, "{spline: wall.csv, name: roof}")
    with pytest.raises(InputError, match=r"Did you mean wall\.csv"):
        channel(ROOF, "{spline: wal.csv, name: roof}")

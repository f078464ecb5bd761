"""Meshes of a channel, 4 by 2, with a post of radius 0.5 at (1.5, 0.9). Made for these tests with Gmsh 4.15."""

from pathlib import Path

import numpy as np
import pytest

from runner.errors import InputError
from tests.general.measures import area, lengths

MESHES = Path(__file__).with_name("meshes")


@pytest.mark.parametrize(
    "name",
    [
        "2.2_text_order1_triangles",
        "2.2_text_lines_only",
        "2.2_binary_order2_quads",
        "4.1_text_order2_triangles",
        "4.1_binary_order1_quads",
        "4.1_binary_all_elements",
    ],
)
def test_the_boundary_is_found_with_its_names_and_its_circle(drawn, name):
    case = drawn(MESHES / f"{name}.msh")
    assert area(case) == pytest.approx(8 - np.pi / 4)
    assert lengths(case) == pytest.approx({"in": 2, "out": 2, "walls": 8, "post": np.pi})


@pytest.mark.parametrize("name", ["numbered", "2.2_binary_order2_quads"])
def test_groups_by_number(drawn, name):
    boundaries = {1: {"type": "inlet", "flow_rate": 1}, 2: {"type": "outlet"}}
    outputs = {"drag": {"force": 4, "direction": [1, 0]}}
    case = drawn(MESHES / f"{name}.msh", {4: ["(x - 1.5) / 5", 0]}, boundaries=boundaries, outputs=outputs)
    assert area(case) == pytest.approx(8 - 1.2 * np.pi / 4)
    assert case.problem({}).quantities["drag"].boundary == ("4" if name == "numbered" else "post")


def test_a_mesh_that_windows_has_saved(drawn, tmp_path):
    text = (MESHES / "4.1_text_order2_triangles.msh").read_text().replace("walls", "W\u00e4nde")
    (tmp_path / "a.MSH").write_text(text, encoding="cp1252", newline="\r\n")
    assert lengths(drawn(tmp_path / "a.MSH"))["W\u00e4nde"] == pytest.approx(8)


@pytest.mark.parametrize(("name", "message"), [("box", "3D mesh"), ("without_groups", "no boundary in a physical")])
def test_bad_meshes(drawn, name, message):
    with pytest.raises(InputError, match=message):
        drawn(MESHES / f"{name}.msh")


@pytest.mark.parametrize("name", ["2.2_text_order1_triangles", "4.1_binary_order1_quads"])
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_a_mesh_that_is_cut_short(drawn, tmp_path, name, share):
    content = (MESHES / f"{name}.msh").read_bytes()
    (tmp_path / "cut.msh").write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match="cut short"):
        drawn(tmp_path / "cut.msh")

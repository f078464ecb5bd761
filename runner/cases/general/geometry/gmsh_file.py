"""A Gmsh file of version 2.2 or 4.1. meshio reads the nodes and elements.

The groups are read here. meshio keeps only a curve's first group, takes their names to be UTF-8, and fails on a file of
version 4.1 in which some elements are in no group.
"""

import contextlib
import io
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import meshio
import numpy as np

from runner.cases.general.attachments import named_in
from runner.cases.general.entries import LONGEST_NAME, Entry
from runner.errors import InputError
from runner.files.text import read_text
from runner.runtime.arrays import Array, Indices

MAX_BYTES = 50_000_000
HEADER = re.compile(rb"\$MeshFormat\s+(\S+)\s+([01])\s+([48])")


@dataclass(frozen=True, eq=False)
class Elements:
    """Elements of one `kind`, by meshio's name. For lines, `curves` and `groups` give the numbers of each."""

    kind: str
    dimension: int
    nodes: Indices
    curves: list[int]
    groups: list[tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class MeshFile:
    """`names` are those of the physical curves, by their numbers."""

    points: Array
    blocks: list[Elements]
    names: dict[int, str]


def read_mesh_file(path: Path, entry: Entry) -> MeshFile:
    try:
        content = _content(path)
    except InputError as error:
        raise named_in(entry, error) from None
    header = HEADER.search(content)
    if not header or header[1] not in (b"2", b"2.0", b"2.1", b"2.2", b"4.1"):
        raise entry.error(f"{path} is no Gmsh mesh of version 2.2 or 4.1. Export it from Gmsh in one of those.")
    try:
        return _parse(content, header)
    except Exception:  # a damaged file fails in meshio in many ways
        raise entry.error(
            f"{path} is damaged or cut short. Save it from Gmsh again, without partitions or parametric coordinates."
        ) from None


def _content(path: Path) -> bytes:
    """A text file comes in UTF-8, with plain line ends."""
    try:
        with path.open("rb") as file:
            header = HEADER.search(file.read(1000))
        if header and header[2] == b"1" and path.stat().st_size <= MAX_BYTES:
            return path.read_bytes()
    except OSError:
        pass  # read_text explains it
    return re.sub(r"\n\s+", "\n", read_text(path, "mesh", MAX_BYTES).strip()).encode() + b"\n"


def _parse(content: bytes, header: re.Match[bytes]) -> MeshFile:
    content, names = _cut(content[header.start() :], b"PhysicalNames")
    content, entities = _cut(content, b"Entities")
    if b"$EndElements" not in content:
        raise EOFError
    with TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):  # meshio prints its doubts
        copy = Path(folder, "mesh.msh")
        copy.write_bytes(content)
        mesh = meshio.gmsh.read(copy)
    take = _binary_numbers(entities, int(header[3])) if header[2] == b"1" else _text_numbers(entities)
    groups_of_curves = _groups_of_curves(take) if entities else {}
    blocks = []
    for index, cells in enumerate(mesh.cells):
        if cells.data.size and not 0 <= cells.data.min() <= cells.data.max() < len(mesh.points):
            raise IndexError
        curves, physical = (_tags(mesh, key, index) if cells.dim == 1 else [] for key in ("geometrical", "physical"))
        groups = [groups_of_curves.get(curve, (abs(tag),) if tag else ()) for curve, tag in zip(curves, physical)]
        blocks.append(Elements(cells.type, cells.dim, cells.data, curves, groups))
    lines = re.findall(rb'(?m)^\s*1\s+(\d+)\s+"(.*)"', names)
    named = {int(number): _decoded(name).strip()[:LONGEST_NAME] for number, name in lines if name.strip()}
    return MeshFile(mesh.points, blocks, named)


def _cut(content: bytes, section: bytes) -> tuple[bytes, bytes]:
    """The file without a section, and that section's body."""
    before, found, rest = content.partition(b"$" + section)
    if not found:
        return content, b""
    body, _, after = rest.partition(b"$End" + section)
    return before + after.lstrip(), body.partition(b"\n")[2]


def _tags(mesh: meshio.Mesh, key: str, block: int) -> list[int]:
    tags = mesh.cell_data.get(f"gmsh:{key}")
    return tags[block].tolist() if tags else [0] * len(mesh.cells[block])


def _decoded(name: bytes) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", errors="replace")


# Gives the next so many numbers of a type: "size", "int" or "float".
Take = Callable[[str, int], tuple[int, ...]]


def _text_numbers(body: bytes) -> Take:
    words = iter(body.split())
    return lambda kind, count: tuple([int(float(next(words))) for _ in range(count)])


def _binary_numbers(body: bytes, size_bytes: int) -> Take:
    stream = io.BytesIO(body)
    codes = {"size": "Q" if size_bytes == 8 else "I", "int": "i", "float": "d"}

    def take(kind: str, count: int) -> tuple[int, ...]:
        layout = struct.Struct(f"={count}{codes[kind]}")
        return layout.unpack(stream.read(layout.size))

    return take


def _groups_of_curves(take: Take) -> dict[int, tuple[int, ...]]:
    """From the section Entities. Each has a number, a position or a box, and its groups. A curve has its ends too."""
    points, curves, _, _ = take("size", 4)
    for _ in range(points):
        take("int", 1)
        take("float", 3)
        take("int", *take("size", 1))
    groups = {}
    for _ in range(curves):
        (number,) = take("int", 1)
        take("float", 6)
        groups[number] = tuple(np.abs(take("int", *take("size", 1))).tolist())
        take("int", *take("size", 1))
    return groups

"""The geometry of a case, with its boundaries named and coloured by type, and at the ends of each range."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from runner.cases.general.case import Case
from runner.cases.general.geometry.curves import point_at, tangent_at
from runner.cases.general.geometry.loops import Piece, oriented, vertices
from runner.cases.general.survey import Sample, Survey
from runner.errors import InputError
from runner.views.figures.general.layout import Strips, title_of
from runner.views.figures.style import BODY, COLOURS, plain, styled

FLUID = "#e8f1f8"
FAULT = "#b00020"
LINES: dict[str, tuple[str, Any]] = {
    "inlet": (COLOURS[0], "solid"),
    "outlet": (COLOURS[1], "solid"),
    "wall": (BODY, "solid"),
    "sliding wall": (COLOURS[3], "solid"),
    "symmetry": (COLOURS[2], "dashed"),
    "axis": (COLOURS[2], "dashdot"),
}
WIDTH = 10.0  # inches
TALLEST, TALLEST_END = 5.5, 2.8  # inches, of the main panel and of one at the end of a range
LABEL_OFFSET = 5  # points, from a boundary to its name
MOST_LABELS = 40


@styled
def geometry_figure(survey: Survey) -> Figure:
    """A parameter gets a row of its own if it changes the geometry, or if the case is invalid at one of its ends."""
    chosen = survey.chosen
    rows = {
        name: ends
        for name, ends in survey.ends.items()
        if any(not end.looks_like(chosen) or (end.fault and not chosen.fault) for end in ends)
    }
    samples = [chosen, *(end for ends in rows.values() for end in ends)]
    points = [vertices(loop) for sample in samples for loop in sample.loops] or [np.eye(2)]
    box = Strips.around(np.vstack(points), most=1)
    across, up = (box.high - box.low) * np.roll([1, box.stretch], box.along)
    heights = [min(WIDTH * up / across, TALLEST) + 1.1, *[min(WIDTH / 2 * up / across, TALLEST_END) + 0.7] * len(rows)]
    figure = Figure(figsize=(WIDTH, sum(heights) + 0.8), layout="constrained")
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)

    main = figure.add_subplot(grid[0, :])
    _draw(main, survey.case, chosen, box, caption=box.caption)
    _label(main, survey.case, chosen)
    _mark_probes(main, survey.case, chosen)
    unit = plain(survey.case.units["length"].label)
    main.set(xlabel=f"x ({unit})", ylabel=f"{'radius ' * survey.case.axisymmetric}y ({unit})")
    for row, (name, ends) in enumerate(rows.items(), 1):
        for column, end in enumerate(ends):
            axes = figure.add_subplot(grid[row, column])
            _draw(axes, survey.case, end, box, caption=plain(f"{name} = {end.point[name]:g}"))
            outlines = [piece.points for loop in chosen.loops for piece in loop]
            axes.add_collection(LineCollection(outlines, colors="grey", linewidths=0.6, linestyles="dotted"))

    kinds = dict.fromkeys(_kind(survey.case, name) for name in survey.case.boundaries)
    handles = [
        Line2D([], [], color=LINES[kind][0], linestyle=LINES[kind][1], linewidth=2, label=kind) for kind in kinds
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    figure.suptitle(title_of(survey.case.name, chosen.point))
    return figure


def _kind(case: Case, name: str) -> str:
    boundary = case.boundaries[name]
    return "sliding wall" if boundary.type == "wall" and boundary.given else boundary.type


def _draw(axes: Any, case: Case, sample: Sample, box: Strips, *, caption: str) -> None:
    for index, loop in enumerate(sample.loops):
        axes.fill(*vertices(loop).T, color="white" if index else FLUID, linewidth=0)
    pieces = [piece for loop in sample.loops for piece in loop]
    for kind, (colour, style) in LINES.items():
        lines = [piece.points for piece in pieces if _kind(case, piece.name) == kind]
        width = 1.3 if kind == "wall" else 2.2
        axes.add_collection(LineCollection(lines, colors=colour, linestyles=style, linewidths=width, zorder=3))
    box.frame(axes, margin=0.3 if box.stacked else 0.1)
    if sample.fault:
        cause = textwrap.fill(textwrap.shorten(str(sample.fault).partition(": ")[2], 150), 68).replace("$", r"\$")
        axes.set_title(f"{caption}\n{cause}".strip(), color=FAULT, fontsize=8)
    else:
        axes.set_title(caption)


def _label(axes: Any, case: Case, sample: Sample) -> None:
    """Each name stands beside the longest piece of each of its stretches, away from the fluid. Like holes get one."""
    stretches: list[list[Piece]] = []
    outline, *holes = oriented(sample.loops)
    for loop in outline, *{frozenset(piece.name for piece in hole): hole for hole in holes}.values():
        for index, piece in enumerate(loop):
            if index == 0 or piece.name != loop[index - 1].name:
                stretches.append([])
            stretches[-1].append(piece)
    for stretch in stretches[:MOST_LABELS]:
        piece = max(stretch, key=lambda piece: piece.length)
        x, y = tangent_at(piece.curve, 0.5)
        in_a_hole = not any(piece.name == other.name for other in sample.loops[0])
        side = np.array([-y, x] if in_a_hole else [y, -x])  # a small hole has no room for its name
        axes.annotate(
            plain(piece.name),
            point_at(piece.curve, 0.5),
            xytext=LABEL_OFFSET * side,
            textcoords="offset points",
            color=LINES[_kind(case, piece.name)][0],
            rotation=90 if abs(side[0]) > 0.95 else 0,
            ha=("right", "center", "left")[int(np.rint(side[0])) + 1],
            va=("top", "center", "bottom")[int(np.rint(side[1])) + 1],
        )


def _mark_probes(axes: Any, case: Case, sample: Sample) -> None:
    for output in case.measured.values():
        if "point" in output.vectors:
            try:
                axes.plot(*output.vectors["point"].point(case.variables.values(sample.point)), "k+", zorder=4)
            except InputError:
                continue  # the panel's title says why

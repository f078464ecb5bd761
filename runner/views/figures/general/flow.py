"""The pictures of a solved case: speed with streamlines, pressure, and the mesh."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from runner.cases.general.fields import CaseFields, Fields
from runner.fem.triangles.picture import Picture
from runner.runtime.arrays import Array
from runner.views.figures.general.layout import Strips, title_of
from runner.views.figures.general.streamlines import streamlines
from runner.views.figures.style import BODY, plain, styled

MOST_STRIPS = 5
STREAMLINES = 18
LEAST_FLOW = 1e-5  # of the stream function's span, between two streamlines: less is noise in still fluid
EXTREMES = 0.002  # the share of the area, at each end, whose pressure is off the scale: a corner's has no bound
LEAST_PRESSURE = 0.1  # of its natural scale, across the colour bar: on a narrower one an even pressure shows its noise
COLOUR_BAR, TITLE = 0.75, 0.9  # inches


@styled
def flow_figure(fields: Fields, caption: str) -> Figure:
    picture = fields.picture
    strips = Strips.around(picture.points, most=MOST_STRIPS)
    shape = (2, 1) if strips.stacked else (1, 2)
    width, height = (strips.inches + np.array([0, COLOUR_BAR])) * shape[::-1]
    figure = Figure(figsize=(max(width, 7), height + TITLE), layout="constrained")
    first, second = figure.subfigures(*shape, squeeze=False).flat
    triangles = Triangulation(picture.points[:, 0], picture.points[:, 1], picture.triangles)
    pieces = streamlines(picture, _streamline_levels(picture))
    lines = np.pad(pieces, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)  # one path, with gaps
    speed = np.hypot(*picture.velocity.T)

    panels = _framed(first, strips, fields)
    for axes in panels:
        colours = axes.tripcolor(triangles, speed, shading="gouraud", cmap="viridis", rasterized=True)
        colours.set_clim(0, speed.max() or 1)
        axes.plot(*lines.T, color="white", linewidth=0.5, solid_capstyle="butt", snap=False, scalex=False, scaley=False)
    _colour_bar(first, colours, panels, f"speed ({fields.unit('velocity')[0]}), with streamlines", "neither")

    low, high = _pressure_range(fields)
    panels = _framed(second, strips, fields)
    for axes in panels:
        colours = axes.tripcolor(triangles, picture.pressure, shading="gouraud", cmap="RdYlBu_r", rasterized=True)
        colours.set_clim(low, high)
    _colour_bar(second, colours, panels, f"pressure ({fields.unit('pressure')[0]})", "both")
    figure.suptitle(_title(fields, caption, strips))
    return figure


@styled
def mesh_figure(fields: CaseFields) -> Figure:
    strips = Strips.around(fields.picture.points, most=MOST_STRIPS)
    width, height = strips.inches * (1 if strips.stacked else 1.5)
    figure = Figure(figsize=(max(width, 7), height + TITLE), layout="compressed")
    for axes in _framed(figure, strips, fields):
        axes.add_collection(LineCollection(list(fields.picture.edges), colors=BODY, linewidths=0.3), autolim=False)
    figure.suptitle(_title(fields, f"The mesh, with {fields.solution.unknowns:,} unknowns", strips))
    return figure


def _title(fields: Fields, caption: str, strips: Strips) -> str:
    return "\n".join(filter(None, [title_of(fields.name, fields.point), plain(caption), strips.caption]))


def _framed(figure: Any, strips: Strips, fields: Fields) -> list[Any]:
    """The panels, with the boundary drawn in."""
    panels = strips.panels(figure, fields.unit("length")[0])
    boundary = fields.boundary
    for axes in panels:
        axes.add_collection(LineCollection(boundary, colors=BODY, linewidths=0.8, zorder=3), autolim=False)
    return panels


def _colour_bar(figure: Any, colours: Any, panels: list[Any], label: str, extend: str) -> None:
    figure.colorbar(colours, ax=panels, label=plain(label), location="bottom", extend=extend, shrink=0.7, aspect=40)


def _pressure_range(fields: Fields) -> tuple[float, float]:
    low, high = _quantiles(fields.picture, fields.picture.pressure, np.array([EXTREMES, 1 - EXTREMES]))
    half = max(high - low, LEAST_PRESSURE * fields.pressure_scale) / 2
    return (low + high) / 2 - half, (low + high) / 2 + half


def _streamline_levels(picture: Picture) -> Array:
    """Equal areas lie between them, so that a weak eddy has its share."""
    levels = _quantiles(picture, picture.stream_function, (np.arange(STREAMLINES) + 0.5) / STREAMLINES)
    apart = np.diff(levels) > LEAST_FLOW * np.ptp(picture.stream_function)
    return levels[np.append(apart, True) & np.append(True, apart)] if apart.any() else levels[:1]


def _quantiles(picture: Picture, values: Array, shares: Array) -> Array:
    """The values below which a field lies on those shares of the area."""
    first, second, third = picture.points[picture.triangles.T]
    areas = abs(np.linalg.det(np.stack([second - first, third - first], axis=1)))
    return np.quantile(values[picture.triangles].mean(axis=1), shares, weights=areas, method="inverted_cdf")

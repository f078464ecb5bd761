"""The picture of the first modes."""

import numpy as np
from matplotlib.figure import Figure

from runner.cases.airfoil.body import Body
from runner.cases.airfoil.fields import FlowField
from runner.cases.airfoil.rotation import PAPER_PROFILE, Rotation
from runner.cases.airfoil.shapes.family import Rigid
from runner.views.figures.style import BODY, panels, plain, styled
from runner.views.modes import COUNT, FIELDS, LeadingModes

UNTURNED = np.array([0.0, 1.0])  # the point at which a mode is drawn


@styled
def modes_figure(label: str, modes: LeadingModes) -> Figure:
    """The speed of the velocity modes and supremizers, and the pressure modes, each on its own scale."""
    fields = [field for field in FIELDS if getattr(modes, field).size]
    figure, grid = panels(len(fields), COUNT, 10, 0.6 + 1.3 * len(fields))
    elements, net = modes.elements, modes.elements.grid.net
    body = Body(label, "paper", elements, False, Rotation(*PAPER_PROFILE), Rigid.of(net[0]), np.empty((0, *net.shape)))
    for row, field in zip(grid, fields):
        for k, axes in enumerate(row):
            axes.set(xlim=(-1.1, 1.9), ylim=(-1.15, 1.15), aspect="equal", xticks=[], yticks=[], frame_on=False)
            if k >= getattr(modes, field).shape[1]:
                continue
            dofs = {
                "velocity": np.zeros(elements.velocity_size),
                "pressure": np.zeros(elements.pressure.size),
            }
            dofs["pressure" if field == "pressure" else "velocity"] = getattr(modes, field)[:, k]
            points, velocity, pressure = FlowField(body, UNTURNED, dofs["velocity"], dofs["pressure"]).lattice(
                reach=2.4
            )
            values = pressure if field == "pressure" else np.linalg.norm(velocity, axis=2)
            top = np.quantile(abs(values), 0.95 if field == "pressure" else 1.0)
            low, colours = (-top, "RdBu_r") if field == "pressure" else (0, "viridis")
            x, y = np.moveaxis(points, -1, 0)
            axes.pcolormesh(x, y, values, shading="gouraud", cmap=colours, vmin=low, vmax=top, rasterized=True)
            axes.fill(x[0], y[0], color=BODY if field == "pressure" else "white")
        row[0].set_ylabel(field)
    for k, axes in enumerate(grid[0]):
        axes.set_title(f"mode {k + 1}")
    figure.suptitle(plain(label))
    return figure

"""What the high-fidelity solver answers for a case file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from runner.cases.general.fields import CaseFields
from runner.runtime.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class CaseFlow:
    """One flow, in the units of its case.

    `errors` are absolute estimates. An output without a finite value is NaN, and one of the `warnings` says why.
    `gradient[output][parameter]` and the leading mode's `growth_rate` and `frequency` are None unless asked for.
    """

    fields: CaseFields = field(repr=False)
    outputs: dict[str, float]
    errors: dict[str, float]
    warnings: tuple[str, ...] = ()
    gradient: dict[str, dict[str, float]] | None = None
    growth_rate: float | None = None
    frequency: float | None = None
    growth_rate_error: float | None = None

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self.fields.point)

    @property
    def units(self) -> dict[str, str]:
        """Of each output."""
        return {name: output.unit.label for name, output in self.fields.case.outputs.items()}

    @property
    def reynolds(self) -> float:
        return self.fields.solution.reynolds

    @property
    def unknowns(self) -> int:
        return self.fields.solution.unknowns

    @property
    def converged(self) -> bool:
        """Whether the mesh met the tolerance. If not, one of the `warnings` says by how much it missed."""
        return self.fields.solution.converged

    @property
    def stable(self) -> bool | None:
        """Whether small disturbances with the case's own symmetry decay, if that was asked for."""
        return None if self.growth_rate is None else self.growth_rate < 0

    def velocity(self, points: ArrayLike) -> Array:
        """The velocity (..., 2) at points (..., 2). NaN outside the fluid."""
        return self.fields.velocity(points)

    def pressure(self, points: ArrayLike) -> Array:
        """The pressure (...) at points (..., 2). NaN outside the fluid."""
        return self.fields.pressure(points)

    def plot(self, path: str | Path | None = None) -> "Figure":
        """A matplotlib figure of the speed and the pressure, which is saved if a path is given."""
        from runner.views.figures.general.flow import flow_figure

        caption = "Unstable at " * (self.stable is False) + f"Re {self.reynolds:.4g}"
        figure = flow_figure(self.fields, f"{caption}, on {self.fields.solution.reynolds_basis}")
        if path is not None:
            figure.savefig(path)
        return figure

    def save_vtk(self, path: str | Path) -> None:
        """Write the velocity and the pressure to a .vtu file."""
        self.fields.save_vtk(Path(path))

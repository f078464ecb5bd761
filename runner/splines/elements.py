"""The velocity and pressure spaces on the reference domain."""

from dataclasses import dataclass

import numpy as np

from runner.runtime.arrays import Array, Indices
from runner.splines.basis import TensorBasis
from runner.splines.grid import Grid, determinant


@dataclass(frozen=True, eq=False)
class Elements:
    """Two velocity components and a pressure on a grid.

    With `contravariant`, the components lie along the grid lines and the pressure is a density: all are
    divided by the grid's determinant, which makes the divergence of a velocity a pressure.
    """

    grid: Grid
    first: TensorBasis
    second: TensorBasis
    pressure: TensorBasis
    contravariant: bool

    @property
    def velocity_size(self) -> int:
        return self.first.size + self.second.size

    def velocity_values(self, t: Array, s: Array) -> tuple[Indices, Array]:
        """The dofs (n, local) and values (n, 2, local) of the velocity basis."""
        geometry = self.grid.evaluate(t, s, 1)
        (first_dofs, first), (second_dofs, second) = self.first.evaluate(t, s), self.second.evaluate(t, s)
        parts = [d[:, :, None] * v[""][:, None, :] for d, v in zip(self._directions(geometry), (first, second))]
        return np.hstack([first_dofs, second_dofs + self.first.size]), np.concatenate(parts, axis=2)

    def components(self, dofs: Array, t: Array, s: Array) -> Array:
        """The two components (2, n) of a velocity."""
        parts = zip((self.first, self.second), np.split(dofs, [self.first.size]))
        return np.array([basis.combine(part, t, s)[""][:, 0] for basis, part in parts])

    def velocity_of(self, components: Array, geometry: dict[str, Array]) -> Array:
        """The vectors (n, 2) with these components: the inverse of `components_of`."""
        first, second = self._directions(geometry)
        return components[0, :, None] * first + components[1, :, None] * second

    def curls(self, t: Array, s: Array) -> tuple[Indices, Array]:
        """The dofs (n, local) of the grid's own basis, and the jets (n, 6, local) of its curls (psi_s, -psi_t)."""
        dofs, v = self.grid.basis.evaluate(t, s, 2)
        return dofs, np.stack([v["s"], v["ts"], v["ss"], -v["t"], -v["tt"], -v["ts"]], axis=1)

    def pressure_values(self, t: Array, s: Array) -> tuple[Indices, Array]:
        """The dofs (n, local) and values (n, local) of the pressure basis."""
        dofs, values = self.pressure.evaluate(t, s)
        if self.contravariant:
            return dofs, values[""] / determinant(self.grid.evaluate(t, s, 1))[:, None]
        return dofs, values[""]

    def components_of(self, vectors: Array, geometry: dict[str, Array]) -> Array:
        """The two components (2, n) that make up vectors (n, 2)."""
        if self.contravariant:
            pairs = {"t": vectors, "s": geometry["s"]}, {"t": geometry["t"], "s": vectors}
            return np.array([determinant(pair) for pair in pairs])
        return vectors.T

    def _directions(self, geometry: dict[str, Array]) -> list[Array]:
        if self.contravariant:
            return [geometry[name] / determinant(geometry)[:, None] for name in "ts"]
        return [np.broadcast_to(unit, geometry[""].shape) for unit in np.eye(2)]

    def frames(self, geometry: dict[str, Array]) -> list[Array]:
        """For each component, the map (n, 6, 3) from its value and (t, s) derivatives to a jet."""
        (x_t, y_t), (x_s, y_s) = geometry["t"].T, geometry["s"].T
        inverse = np.column_stack([y_s, -x_s, -y_t, x_t]).reshape(-1, 2, 2) / determinant(geometry)[:, None, None]
        bends = [np.stack([geometry[a], geometry[b]], axis=2) for a, b in (("tt", "ts"), ("ts", "ss"))]
        swell = (inverse[:, :1] @ bends[0] + inverse[:, 1:] @ bends[1])[:, 0]  # of log det, by (t, s)
        frames = []
        for direction, bend in zip(self._directions(geometry), bends):
            frame = np.zeros((len(direction), 6, 3))
            frame[:, :2, 0] = direction
            frame[:, 2:, 1:] = np.einsum("ni,npj->nijp", direction, inverse).reshape(-1, 4, 2)
            if self.contravariant:
                change = bend / determinant(geometry)[:, None, None] - direction[:, :, None] * swell[:, None]
                frame[:, 2:, 0] = (change @ inverse).reshape(-1, 4)
            frames.append(frame)
        return frames

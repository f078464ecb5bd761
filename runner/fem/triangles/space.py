"""The stream function's coefficients: which there are, which the boundary ties together, and how they couple.

The stream function grows along the boundary by the volume that leaves. Where that is given, its coefficients are given
but for one constant on each stretch. Round a hole with a net flow it has no single value, so each such hole adds a
*strip*: a unit flow along a chain of cells from the *drain*, which is one edge of the boundary, into the hole.

The constant of a stretch that has very small cells raises those too, as a *plateau*. It then has no terms in them,
where large ones would have to cancel.

*Dofs* are the coefficients of the continuous part, then the flow along each strip, and then the height of each plateau.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from runner.fem.triangles import bernstein
from runner.fem.triangles.conditions import BoundaryConditions, Kind
from runner.fem.triangles.element import element
from runner.fem.triangles.matrix_kernels import add_matrices
from runner.fem.triangles.mesh import Mesh
from runner.linalg.factorisation import Matrix, Pattern
from runner.runtime.arrays import Array, Indices

VERY_SMALL = 1e-3  # of the region's width: in larger cells the terms that cancel leave seven digits


class Space:
    """Holds no coordinates, so it serves every mesh with the same cells."""

    def __init__(self, mesh: Mesh, conditions: BoundaryConditions, degree: int) -> None:
        self.element, self.degree = element(degree), degree
        self._cells, self.facets, self._codes = mesh.cells, mesh.facets, mesh.codes
        edges = mesh.edges
        self._loops, self._following = edges.loops, edges.following
        self.open = conditions.open[edges.segments]
        self.on_axis: Array = conditions.problem.axisymmetric & edges.outline.on_axis(mesh.vertices)
        self._axis_ends = self.on_axis[mesh.facet_ends[: len(edges)]]
        self._on_sides = self.element.near[:, : degree + 1]

        self.cell_dofs = self._number(len(mesh.vertices))
        self._nodal = int(self.cell_dofs.max()) + 1
        self._edge_dofs = self._along_edges(self.cell_dofs)
        self._leaders = self._axis_leaders(conditions.axis[edges.segments])

        # The drain, and the edge at which each strip ends, are open if they can be, or else not walls.
        through = conditions.kinds[edges.segments] == Kind.THROUGH
        merit = np.lexsort((edges.lengths, ~self._axis_ends.any(axis=1), through, self.open, ~self._axis_ends.all(1)))
        self.drain = int(merit[-1])
        best = dict(zip(self._loops[merit].tolist(), merit.tolist()))
        self._strip_ends = [edge for edge in best.values() if edge != self.drain]
        groups = self._tied_groups()
        plateaus = self._plateaus(groups, mesh.side_lengths.min(axis=1) < VERY_SMALL * edges.outline.width)
        nodal, functions = _selection(self.cell_dofs.ravel(), self._nodal), self.cell_dofs.shape[1]
        raised = _selection(plateaus, plateaus.max() + 1)
        self._levels = raised[self.cell_dofs[:, 0]]  # (cells, plateaus), which the cells' coefficients leave out
        slopes = nodal @ raised - self._levels[np.repeat(np.arange(len(mesh.cells)), functions)]
        self._extras = sparse.hstack([self._lay_strips(), slopes], format="csc")
        self._gather = sparse.hstack([nodal, self._extras], format="csr")  # to the coefficients of each cell
        self.dofs = self._gather.shape[1]

        self._unknowns = self._number_unknowns(groups, plateaus)
        self.embedding = _selection(self._unknowns, int(self._unknowns.max()) + 1)
        self.size = self.embedding.shape[1]

    def stream(self, dofs: Array) -> Array:
        """The coefficients (cells, functions). On a strip they differ from a neighbour's by a constant."""
        return self._local(dofs) + (self._levels @ dofs[self._nodal + len(self._strip_ends) :])[:, None]

    def velocity(self, dofs: Array) -> Array:
        stream = self._local(dofs)
        return (stream - stream[:, :1]) @ self.element.curl

    @property
    def curl(self) -> sparse.csr_array:
        """`velocity` as a matrix, whose rows run cell by cell."""
        return sparse.kron(sparse.eye_array(len(self.cell_dofs)), self.element.curl.T, format="csr") @ self._gather

    def on_dofs(self, loads: Array) -> Array:
        """The transpose of `velocity`."""
        return (loads @ self.element.curl.T).ravel() @ self._gather

    def outflows(self, dofs: Array) -> Array:
        """The volume that leaves through each edge of the boundary."""
        stream = self._along_edges(self._local(dofs))
        return stream[:, -1] - stream[:, 0]

    def carrying(self, fluxes: Array) -> Array:
        """Dofs with these outflows (edges, positions), per unit of position, wherever the boundary is not open.

        What does not balance leaves through an open edge, or else evenly through the drain.
        """
        steps = fluxes @ self.element.steps.T * ~self.open[:, None]
        for end, (outer, inner) in enumerate([(0, 1), (-1, -2)]):  # no flux at a radius of zero
            touching = self._axis_ends[:, end]
            steps[touching, inner] += steps[touching, outer]
            steps[touching, outer] = 0
        dofs = np.zeros(self.dofs)
        totals = np.bincount(self._loops, steps.sum(axis=1))
        dofs[self._nodal :][: len(self._strip_ends)] = (
            totals[self._loops[self._strip_ends]] * ~self.open[self._strip_ends]
        )
        steps -= np.diff(self._along_edges(self._local(dofs)), axis=1)
        for last in self.drain, *self._strip_ends:
            loop = np.flatnonzero(self._loops == self._loops[last])
            loop = np.roll(loop, loop[-1] - last)
            steps[last] -= steps[loop].sum() / self.degree
            dofs[self._edge_dofs[loop, 1:].ravel()] = np.cumsum(steps[loop])
        dofs[: self._nodal] = dofs[self._leaders]
        return dofs

    def matrix(self, cells: Array, facets: Array | None = None) -> Matrix:
        """The sum of the cells' and the facets' matrices, on the unknowns."""
        pattern, strips = self._coupling
        data = pattern.zeros()
        for start, matrices in (0, cells), (len(cells), facets):
            if matrices is None:
                continue
            if strips.shape[2]:
                local = strips[start : start + len(matrices), : matrices.shape[1]]
                matrices = np.concatenate([matrices @ local, matrices], axis=2)
                matrices = np.concatenate([local.mT @ matrices, matrices], axis=1)
            add_matrices(pattern.slots[start:], matrices, data)
        return Matrix(pattern, data)

    def _local(self, dofs: Array) -> Array:
        """The stream function's coefficients, up to a constant in each cell."""
        return (self._gather @ dofs).reshape(self.cell_dofs.shape)

    def _number(self, vertices: int) -> Indices:
        """Vertices come first, then the insides of the facets, and then those of the cells."""
        inside = self.degree - 1
        dofs = np.full((len(self._cells), len(self.element.curl)), -1)
        dofs[:, self._on_sides[:, 0]] = self._cells
        on_facets = vertices + np.arange(len(self.facets) * inside).reshape(-1, inside)
        for sides, numbers in zip(self.facets.T, (on_facets, on_facets[:, ::-1])):
            cell, side = np.divmod(sides[sides >= 0], 3)
            dofs[cell[:, None], self._on_sides[side, 1:-1]] = numbers[sides >= 0]
        dofs[dofs < 0] = vertices + on_facets.size + np.arange(np.count_nonzero(dofs < 0))
        return dofs

    def _along_edges(self, local: Array) -> Array:
        cell, side = np.divmod(self.facets[: len(self.open), 0], 3)
        return local[cell[:, None], self._on_sides[side]]

    def _axis_leaders(self, axis_edges: Array) -> Indices:
        """The dof that each must equal, so that the gradient vanishes on the axis and the velocity is finite."""
        leaders, powers = np.arange(self._nodal), bernstein.exponents(self.degree)
        for corner in range(3):
            cells = np.flatnonzero(self.on_axis[self._cells[:, corner]])
            leaders[self.cell_dofs[cells][:, powers[:, corner] == self.degree - 1]] = self._cells[cells, corner, None]
        cell, side = np.divmod(self.facets[np.flatnonzero(axis_edges), 0], 3)
        second_rows = self.element.near[side, self.degree + 1 : 2 * self.degree + 1]
        leaders[self.cell_dofs[cell[:, None], second_rows]] = self._cells[cell, side, None]
        return leaders

    def _tied_groups(self) -> Indices:
        """The group of each coefficient. The largest is 0, and is held, since a constant is no flow."""
        closed = self._edge_dofs[~self.open]
        first = np.append(closed[:, :-1], np.arange(self._nodal))
        groups = _components(first, np.append(closed[:, 1:], self._leaders), self._nodal)
        return (groups - np.bincount(groups).argmax()) % (groups.max() + 1)

    def _plateaus(self, groups: Indices, small: Array) -> Indices:
        """The plateau of each coefficient, or -1. Small cells that join two stretches belong to neither."""
        joined = groups[self.cell_dofs[small]]
        patches = _components(joined[:, :-1].ravel(), joined[:, 1:].ravel(), groups.max() + 1)
        stretches = np.unique(groups[self._edge_dofs[~self.open]])
        alone = np.bincount(patches[stretches], minlength=len(patches))[patches[stretches]] == 1
        chosen = stretches[alone & (stretches > 0) & np.isin(stretches, joined)]
        plateaus = np.full(len(patches), -1)
        plateaus[patches[chosen]] = np.arange(len(chosen))
        return plateaus[patches[groups]]

    def _number_unknowns(self, groups: Indices, plateaus: Indices) -> Indices:
        """The unknown of each dof, or -1. A plateau's height takes the place of its stretch's constant."""
        closed = self._edge_dofs[~self.open]
        free = np.arange(groups.max() + 1) > 0
        free[groups[closed[plateaus[closed] >= 0]]] = False
        flags = np.concatenate([free, self.open[self._strip_ends], np.ones(plateaus.max() + 1, bool)])
        numbers = np.where(flags, np.cumsum(flags) - 1, -1)
        return np.append(numbers[groups], numbers[len(free) :])

    def _lay_strips(self) -> sparse.csc_array:
        """The coefficients (cells * functions, strips), along the shortest chains of cells to the drain."""
        inner = self.facets[len(self.open) :]
        rows, columns = inner.ravel() // 3, inner[:, ::-1].ravel() // 3
        neighbours = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(self._cells),) * 2)
        last = self.facets[self.drain, 0]
        onward = csgraph.breadth_first_order(neighbours, last // 3)[1]
        exits, across = np.full(len(self._cells), last), np.full(3 * len(self._cells), -1)
        across[inner.ravel()] = inner[:, ::-1].ravel()
        leading = onward[rows] == columns
        exits[rows[leading]] = inner.ravel()[leading]
        powers = bernstein.exponents(self.degree)
        places, strips = list[int](), list[int]()
        for strip, edge in enumerate(self._strip_ends):
            entry = self.facets[edge, 0]
            while entry >= 0:
                cell, side = divmod(entry, 3)
                # A step across the strip, which is level near every vertex and so regular on the axis.
                turns_right = exits[cell] % 3 == (side + 1) % 3
                height = powers[:, (side + 1) % 3] if turns_right else self.degree - powers[:, side]
                raised = cell * len(powers) + np.flatnonzero(height > self.degree // 2)
                places += raised.tolist()
                strips += [strip] * len(raised)
                entry = across[exits[cell]]
        shape = self.cell_dofs.size, len(self._strip_ends)
        return sparse.csc_array((np.ones(len(places)), (np.array(places, int), np.array(strips, int))), shape)

    def _by_element(self, local: Array, fill: float, *, level: bool = False) -> Array:
        """Coefficients (cells, functions) as those of the cells and then of the facets, padded to one width.

        With `level`, a facet's second cell is shifted by a constant to agree with its first.
        """
        cell, side = np.divmod(self.facets, 3)
        near = local[cell[..., None], self.element.near[side]]
        if level:
            near[:, 1] += near[:, 0, :1] - near[:, 1, self.degree, None]
        near[self.facets < 0] = fill
        facets = np.hstack([near[:, 0], near[:, 1, self.degree + 1 :]])
        elements = np.full((len(local) + len(facets), max(local.shape[1], facets.shape[1])), fill)
        elements[: len(local), : local.shape[1]] = local
        elements[len(local) :, : facets.shape[1]] = facets
        return elements

    @cached_property
    def _coupling(self) -> tuple[Pattern, Array]:
        """The pattern, and the coefficients (elements, functions, most) of the strips and plateaus in each element."""
        unknowns = self._by_element(self._unknowns[self.cell_dofs], -1)
        crossings = []
        for strip in np.flatnonzero(self._unknowns[self._nodal :] >= 0):
            local = self._extras[:, [strip]].toarray().reshape(self.cell_dofs.shape)
            coefficients = self._by_element(local, 0.0, level=True)
            crossed = np.flatnonzero(coefficients.any(axis=1))
            crossings.append((self._unknowns[self._nodal + strip], crossed, coefficients[crossed]))
        most = np.bincount(np.concatenate([crossed for _, crossed, _ in crossings])).max() if crossings else 0
        extra, strips = np.full((len(unknowns), most), -1), np.zeros((*unknowns.shape, most))
        for unknown, crossed, coefficients in crossings:
            column = np.count_nonzero(extra[crossed] >= 0, axis=1)
            extra[crossed, column] = unknown
            strips[crossed, :, column] = coefficients
        codes = np.append(self._codes, self._codes[self.facets[:, 0] // 3])
        return Pattern(np.hstack([extra, unknowns]), codes), strips


def _components(first: Indices, second: Indices, count: int) -> Indices:
    """The connected part that each of so many things is in, where these pairs are linked."""
    links = sparse.coo_array((np.ones(len(first)), (first, second)), (count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def _selection(columns: Indices, width: int) -> sparse.csr_array:
    """The matrix with a 1 in each row, at its column, or nothing where that is negative."""
    rows = np.flatnonzero(columns >= 0)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns[rows])), (len(columns), width))

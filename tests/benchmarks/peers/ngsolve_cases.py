"""The examples cylinder, junction and stenosis with NGSolve. Lengths are in the case's unit, and the rest in SI units.

The mesh is deformed rather than made anew, so that solutions carry over. Each piece of these boundaries moves by an
affine map, and the cells follow by a Laplace equation that is factored once.
"""

import ngsolve as ng
import numpy as np
from netgen import occ
from netgen.geom2d import SplineGeometry
from netgen.meshing import MeshingParameters

from runner.cases.general.geometry.curves import Line, cross, tangent_at
from runner.fem.neighbours import Neighbours
from tests.benchmarks.peers.ngsolve_newton import TaylorHood

STAGES = 0.0, 0.2, 0.5, 1.0  # shares of the inertia, for a cold start that Newton's method from Stokes flow fails
JET, JET_SIZE = np.arange(4, 12, 0.2), 3  # the stenosis's probe moves along there, and gets cells of this times `fine`
ROUGH, MMHG = 1e-2, 133.322387415


def meshed(loops, order, far, fine, grading):
    """The size `fine` is that on curves and at inner corners. Sizes are in the inlet's width."""
    width = next(piece.length for piece in loops[0] if piece.name == "inlet")
    sizes = MeshingParameters(maxh=far * width, grading=grading)
    if is_stenosis := any(piece.name == "vessel" for piece in loops[0]):
        for x in JET:
            sizes.RestrictH(x, 0, 0, JET_SIZE * fine * width)
    geometry = _with_a_spline(loops[0], fine * width) if is_stenosis else _plane(loops, far * width, fine * width)
    mesh = ng.Mesh(geometry.GenerateMesh(mp=sizes))
    mesh.Curve(order)
    return mesh


def _with_a_spline(loop, fine):
    """By OpenCascade, since Netgen's own plane geometry crashes on this curve."""
    lines = ([occ.Pnt(x, y, 0) for x, y in piece.points] for piece in loop)
    edges = [occ.Segment(*line) if len(line) == 2 else occ.SplineApproximation(line, tol=1e-7) for line in lines]
    face = occ.Face(occ.Wire(edges))
    for index, piece in enumerate(loop):
        edge = face.edges.Nearest(occ.Pnt(*piece.points.mean(axis=0), 0))
        edge.name = f"{piece.name}_0_{index}"
        if not isinstance(piece.curve, Line):
            edge.maxh = fine
    return occ.OCCGeometry(face, dim=2)


def _plane(loops, far, fine):
    geometry = SplineGeometry()
    for number, loop in enumerate(loops):
        turns = [cross(tangent_at(a.curve, 1), tangent_at(b.curve, 0)) for a, b in zip(loop[-1:] + loop, loop)]
        sizes = [fine if turn < -0.1 else far for turn in turns]
        corners = [geometry.AppendPoint(*piece.points[0], maxh=size) for piece, size in zip(loop, sizes)]
        for index, (piece, start, end) in enumerate(zip(loop, corners, corners[1:] + corners[:1])):
            name = f"{piece.name}_{number}_{index}"
            if isinstance(piece.curve, Line):
                geometry.Append(["line", start, end], bc=name)
            else:
                _add_arc(geometry, piece, start, end, bc=name, maxh=fine)
    return geometry


def _add_arc(geometry, piece, start, end, **options):
    """Of a circle, of which Netgen has exact quarters."""
    quarters = round(2 * piece.length / np.pi / (np.ptp(piece.points, axis=0).max() / 2))
    for quarter in range(quarters):
        first, middle, last = piece.curve((quarter + np.array([0, 0.5, 1])) / quarters)
        chord = (first + last) / 2
        control = geometry.AppendPoint(*(chord + (middle - chord) * (1 + np.sqrt(2))))
        stop = end if quarter == quarters - 1 else geometry.AppendPoint(*last)
        geometry.Append(["spline3", start, control, stop], **options)
        start = stop


class NGSolveCase(TaylorHood):
    def __init__(self, case, point, order, tolerance, **sizes):
        self.case, self.tolerance, self.loops = case, tolerance, case.loops(point)
        walls = "(inlet|walls|vessel|cylinder)_.*"
        fixed = {"dirichletx": walls, "dirichlety": f"{walls}|axis_.*"}
        super().__init__(meshed(self.loops, order, **sizes), order, fixed, axisymmetric=case.axisymmetric)
        self.example, self.reference = EXAMPLES[case.name](self, point), point
        self.motion, self.neighbours = None, Neighbours()

    def solve(self, point, position=None):
        """The outputs. With a `position`, the solve starts from its neighbours."""
        if point != self.reference or self.motion:
            self._move(point)
        self.stokes.Assemble()
        values = self.case.variables.values(point)
        density, self.viscosity = self.case.fluid.properties(values, self.case.units)
        inertia = density * self.case.units["length"].size / self.viscosity
        state, given = self.state.vec.FV().NumPy(), self.example.inflow(point)
        guess = None if position is None else self.neighbours.guess(position)
        state[:] = given if guess is None else guess + given
        if guess is None or not self._newton(inertia, self.tolerance):
            for stages in (STAGES[::3], STAGES):
                state[:] = given
                if self._continued(inertia, stages):
                    break
            else:
                raise ArithmeticError(f"NGSolve did not converge at {point}")
        if position is not None:
            self.neighbours.add(position, state - given)
        return self.example.outputs(point)

    def _continued(self, inertia, stages):
        for share in stages:
            self.factors = None
            if not self._newton(share * inertia, self.tolerance if share == 1 else ROUGH):
                return False
        return True

    def mean_pressure(self, name):
        """Times the unit of length."""
        region = self.mesh.Boundaries(f"{name}_.*")
        load, area = ng.Integrate(ng.CF((self.state.components[1], 1)) * self.radius, self.mesh, definedon=region)
        return self.viscosity * load / area

    def _move(self, point):
        self.motion = self.motion or _Motion(self.mesh, self.loops)
        self.mesh.UnsetDeformation()
        self.mesh.SetDeformation(self.motion.to(self.case.loops(point)))


class _Motion:
    def __init__(self, mesh, loops):
        space = ng.H1(mesh, order=mesh.GetCurveOrder(), dirichlet=".*")
        u, v = space.TnT()
        laplace = ng.BilinearForm(ng.grad(u) * ng.grad(v) / ng.specialcf.mesh_size**2 * ng.dx).Assemble().mat
        inverse = laplace.Inverse(space.FreeDofs(), "sparsecholesky")
        self.pieces, self.shift = [piece for loop in loops for piece in loop], ng.GridFunction(space**2)
        names = [f"{piece.name}_{i}_{j}" for i, loop in enumerate(loops) for j, piece in enumerate(loop)]
        fields, counts, field = [], np.zeros(space.ndof), ng.GridFunction(space)
        for name in names:
            counts += np.fromiter(space.GetDofs(mesh.Boundaries(name)), bool)
        for name, function in ((name, function) for name in names for function in (ng.x, ng.y, ng.CF(1))):
            field.vec[:] = 0
            field.Set(function, definedon=mesh.Boundaries(name), dual=True)
            field.vec.FV().NumPy()[:] /= np.maximum(counts, 1)
            field.vec.data -= inverse @ laplace * field.vec
            fields.append(field.vec.FV().NumPy().copy())
        self.fields = np.array(fields)

    def to(self, loops):
        maps = [
            np.linalg.lstsq(np.column_stack([old.points, np.ones(len(old.points))]), new.points - old.points)[0]
            for old, new in zip(self.pieces, (piece for loop in loops for piece in loop), strict=True)
        ]
        self.shift.vec.FV().NumPy()[:] = (np.vstack(maps).T @ self.fields).ravel()
        return self.shift


class Cylinder:
    def __init__(self, flow, point):
        self.flow, self.profile = flow, flow._on("inlet_.*", (6 * ng.y * (0.41 - ng.y) / 0.41**2, 0))
        self.motions = np.array([flow._on("cylinder_.*", unit) for unit in ((1, 0), (0, 1))])
        self.probes = [flow.mesh(point["center_x"] + side * point["radius"], point["center_y"]) for side in (-1, 1)]

    def inflow(self, point):
        return point["speed"] * self.profile

    def outputs(self, point):
        flow = self.flow
        drag, lift = -flow.viscosity * self.motions @ flow.residual.FV().NumPy()
        front, back = (flow.viscosity * flow.state.components[1](probe) for probe in self.probes)
        loss = flow.mean_pressure("inlet") - flow.mean_pressure("outlet")
        return {"drag": drag, "lift": lift, "loss": loss, "front": front, "back": back}


class Junction:
    def __init__(self, flow, point):
        self.flow, self.profile = flow, flow._on("inlet_.*", (0, 4 * ng.x * (1 - ng.x)))

    def inflow(self, point):
        return self.profile

    def outputs(self, point):
        flow = self.flow
        outflow = flow.state.components[0] * ng.specialcf.normal(2)
        rate = ng.Integrate(outflow, flow.mesh, definedon=flow.mesh.Boundaries("branch_.*"))
        return {"branch_flow": rate, "loss": flow.mean_pressure("inlet") - flow.mean_pressure("straight")}


class Stenosis:
    def __init__(self, flow, point):
        self.flow, self.profile = flow, flow._on("inlet_.*", (2 * (1 - ng.y**2 / 4), 0))
        along = ng.IntegrationRule([(t, 0, 0) for t in np.linspace(0, 1, 41)], [1] * 41)
        self.wall = flow.mesh.MapToAllElements(along, flow.mesh.Boundaries("vessel_0_3"))
        normal = ng.specialcf.normal(2)
        self.shear = ng.Norm(ng.BoundaryFromVolumeCF(ng.Grad(flow.state.components[0])) * normal)

    def inflow(self, point):
        return point["flow"] / 60e6 / (np.pi * 2e-3**2) * self.profile

    def outputs(self, point):
        flow = self.flow
        loss = 1e3 * (flow.mean_pressure("inlet") - flow.mean_pressure("outlet")) / MMHG
        peak = 1e3 * flow.viscosity * self.shear(self.wall).max()
        return {"loss": loss, "peak_shear": peak, "jet": flow.state.components[0](flow.mesh(point["length"], 0))[0]}


EXAMPLES = {"Cylinder in a channel": Cylinder, "Branching channel": Junction, "Narrowed artery": Stenosis}

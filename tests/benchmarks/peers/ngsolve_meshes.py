"""Meshes for NGSolve, with the boundaries "body" and "inflow"."""

import ngsolve
import numpy as np
from netgen import meshing, occ

from tests.benchmarks.cases import RADIUS


def _disc_round(points, radius, tip):
    """The fluid round a loop of points that starts at the trailing edge, where elements have the size `tip`."""
    nose = len(points) // 2
    sides = [
        occ.SplineInterpolation([occ.gp_Pnt2d(*point) for point in part])
        for part in (points[: nose + 1], points[nose:])
    ]
    body = occ.Face(occ.Wire([side.Edge() for side in sides]))
    body.edges.name = "body"
    body.vertices.Max(occ.X).maxh, body.vertices.Min(occ.X).maxh = tip, 3 * tip
    top, bottom = occ.Pnt(0, radius, 0), occ.Pnt(0, -radius, 0)
    inflow = occ.ArcOfCircle(top, occ.Pnt(-radius, 0, 0), bottom)
    outflow = occ.ArcOfCircle(bottom, occ.Pnt(radius, 0, 0), top)
    inflow.name = "inflow"
    return occ.OCCGeometry(occ.Face(occ.Wire([inflow, outflow])) - body, dim=2)


def unstructured(outline, order, tip, wake, far, grading):
    """Netgen's curved triangles. The sizes hold at the trailing edge, in the near wake and far away."""
    geometry = _disc_round(np.vstack([outline.boundary, outline.boundary[:1]])[::6], RADIUS, tip)
    sizes = meshing.MeshingParameters(maxh=far, grading=grading, curvaturesafety=0.5)
    for x, y in (1.0, 0.0), (1.2, 0.7), (1.2, -0.7):  # the wake swings with the angle
        sizes.RestrictH(x, y, 0.0, wake)
    return ngsolve.Mesh(geometry.GenerateMesh(sizes)).Curve(order)


def resolving(boundary, order, radius, reynolds):
    """Triangles that resolve the boundary layer, the whole wake, and the ends of the inflow."""
    geometry = _disc_round(np.vstack([boundary, boundary[:1]])[::3], radius, 5e-4)
    sizes, layer = meshing.MeshingParameters(maxh=radius / 6, grading=0.4), 1 / np.sqrt(max(reynolds, 100))
    for x, y in boundary[::6]:
        sizes.RestrictH(x, y, 0.0, 0.6 * layer)
    x = 0.5
    while x < radius:  # a wake widens as the root of the distance
        sizes.RestrictH(x, 0.0, 0.0, size := 1.6 * np.sqrt(x) * layer + x / 300)
        x += size / 2
    for y in -radius, radius:
        sizes.RestrictH(0.0, y, 0.0, radius / 1000)
    return ngsolve.Mesh(geometry.GenerateMesh(sizes)).Curve(order)


def structured(grid):
    """The cells of one of our grids with straight sides. At order 2 they have our unknowns."""
    layers, around = grid.shape
    mesh = meshing.Mesh(dim=2)
    nodes = grid.lattice(np.arange(layers + 1.0), np.arange(around + 0.0))
    ids = [[mesh.Add(meshing.MeshPoint(meshing.Pnt(x, y, 0))) for x, y in ring] for ring in nodes]
    fluid = mesh.AddRegion("fluid", dim=2)
    body, inflow, outflow = (mesh.AddRegion(name, dim=1) for name in ("body", "inflow", "outflow"))
    for j in range(around):
        k = (j + 1) % around
        for i in range(layers):
            mesh.Add(meshing.Element2D(fluid, [ids[i][j], ids[i + 1][j], ids[i + 1][k], ids[i][k]]))
        mesh.Add(meshing.Element1D([ids[0][k], ids[0][j]], index=body))
        upstream = nodes[-1, j, 0] + nodes[-1, k, 0] < 0
        mesh.Add(meshing.Element1D([ids[-1][j], ids[-1][k]], index=inflow if upstream else outflow))
    return ngsolve.Mesh(mesh)

"""The conforming problem at one angle in plain nutils: `function.factor`, and its default solver."""

import numpy as np
import treelog
from nutils import function, mesh
from nutils.solver import System

from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.rotation import phi_of
from tests.benchmarks.cases import RADIUS


class NutilsFlow:
    """The grid, the spaces, the quadrature and the boundary values are those of the discretization."""

    def __init__(self, discretization, alpha):
        grid, k = discretization.spaces.grid, discretization.spaces.grid.basis.radial.degree
        topology, parameters = mesh.rectilinear(grid.shape, periodic=[1])
        x = topology.basis("spline", degree=k) @ grid.net.reshape(-1, 2)
        z = np.maximum((np.linalg.norm(x) - 1) / (RADIUS - 1), 0)
        angle = float(phi_of(alpha)) * (1 - z) ** 3 * (3 * z + 1)
        cos, sin = np.cos(angle), np.sin(angle)
        moved = np.stack([cos * x[0] - sin * x[1], sin * x[0] + cos * x[1]])
        jacobian = function.grad(moved, parameters)
        determinant = np.linalg.det(jacobian)
        components = [topology.basis("spline", degree=degrees) for degrees in ((k, k - 1), (k - 1, k))]
        velocities = function.vectorize(components) @ jacobian.T / determinant
        pressures = topology.basis("spline", degree=k - 1) / determinant
        u, v = (function.field(name, velocities) for name in "uv")
        p, q = (function.field(name, pressures) for name in "pq")
        du, dv = function.grad(u, moved), function.grad(v, moved)
        stokes = np.sum(du * dv, (0, 1)) - p * np.trace(dv) - q * np.trace(du)
        integrand = stokes + function.field("reynolds") * (du @ u) @ v
        with treelog.set(treelog.NullLog()):
            residual = function.factor(topology.integral(integrand * function.J(moved), degree=2 * k + 1))
            self.system = System(residual, trial="u,p", test="v,q")
        self.fixed = discretization.lifts[:, 0].copy()
        self.fixed[discretization.spaces.free] = np.nan

    def solve(self, reynolds, velocity, pressure):
        """The velocity dofs, from a first guess of both fields."""
        arguments = {"reynolds": np.array(reynolds), "u": velocity, "p": pressure}
        with treelog.set(treelog.NullLog()):
            return self.system.solve(arguments=arguments, constrain={"u": self.fixed}, tol=100 * AirfoilCase.tolerance)[
                "u"
            ]

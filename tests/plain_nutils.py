"""A problem written out in nutils on the deformed mesh, with none of the project's assembly or pull-backs."""

import numpy as np
from nutils import function, mesh


class Deformed:
    """u, w and v are velocities and p and q pressures, each an argument of that name."""

    def __init__(self, case, phi):
        k, problem = case.degree, case.problem
        self.topology, xi = mesh.rectilinear(list(problem.elements.grid.shape), periodic=[1])
        self.degree = 2 * k + 1
        self.reference = x = self.topology.basis("spline", degree=k) @ problem.elements.grid.net.reshape(-1, 2)
        z = np.minimum(np.maximum((np.linalg.norm(x) - 1) / 9, 0), 1)
        angle = phi * (1 - z) ** 3 * (3 * z + 1)
        cos, sin = np.cos(angle), np.sin(angle)
        self.physical = np.stack([cos * x[0] - sin * x[1], sin * x[0] + cos * x[1]])
        self.volume = function.J(self.physical)

        grid = function.grad(x, xi)
        if case.discretization == "conforming":
            first, second, pressure = (self.topology.basis("spline", degree=d) for d in ((k, k - 1), (k - 1, k), k - 1))
            velocity = function.vectorize([first, second]) @ grid.T / np.linalg.det(grid)
            pressure = pressure / np.linalg.det(grid)
        else:
            velocity = function.vectorize([self.topology.basis("std", degree=k)] * 2)
            pressure = self.topology.basis("std", degree=k - 1)
        if problem.piola:
            jacobian = function.grad(self.physical, x)
            velocity = velocity @ jacobian.T / np.linalg.det(jacobian)
        self.u, self.w, self.v = (function.field(name, velocity) for name in "uwv")
        self.p, self.q = (function.field(name, pressure) for name in "pq")

    def integral(self, integrand):
        return self.topology.integral(integrand * self.volume, degree=self.degree)

    def a(self, u, v):
        return self.integral(np.sum(function.grad(u, self.physical) * function.grad(v, self.physical), (0, 1)))

    def b(self, p, v):
        return self.integral(-p * function.div(v, self.physical))

    def c(self, u, w, v):
        return self.integral((function.grad(w, self.physical) @ u) @ v)

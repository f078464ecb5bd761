"""A problem written out in nutils on the deformed mesh, with none of the project's assembly or pull-backs."""

import numpy as np
from nutils import function, mesh

from runner.fem.weak_form import weak_form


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

    def integrals(self, *names, **replaced):
        """Of the weak form's integrands with these names."""
        form = weak_form(self.physical, **{name: getattr(self, name) for name in "uwvpq"} | replaced)
        return [self.topology.integral(getattr(form, name), degree=self.degree) for name in names]

"""The airfoil's flow with NGSolve.

The mesh is deformed rather than made anew, so that solutions carry over between angles. The predictor is our own.
"""

import ngsolve as ng
import numpy as np

from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.rotation import phi_of
from runner.fem.neighbours import Neighbours
from tests.benchmarks.cases import RADIUS, case
from tests.benchmarks.peers.ngsolve_newton import CONTRACTION, TaylorHood

STAGES = 0, 6, 15, 30, 50, 80, 130, 200, 300, 450, 700  # the Reynolds numbers of a cold start


class NGSolveFlow(TaylorHood):
    def __init__(self, mesh, order, contraction=CONTRACTION):
        super().__init__(mesh, order, {"dirichlet": "body|inflow"}, contraction)
        self.shift = ng.GridFunction(ng.VectorH1(mesh, order=mesh.GetCurveOrder()))
        self.motions = [self._on("body", unit) for unit in ((1, 0), (0, 1))]
        self.inflow = self._on("inflow", (1, 0))
        self.alpha = None
        self.restart()

    def restart(self):
        """Forget the earlier solutions."""
        self.neighbours, self.factors, self.steps, self.factorisations = Neighbours(), None, 0, 0

    def march(self, points):
        """cd and cl at each point, starting with no earlier solution."""
        self.restart()
        return [self.solve(*point) for point in points]

    def solve(self, alpha, reynolds):
        """cd and cl."""
        if alpha != self.alpha:
            self._turn(alpha)
        position = case().positions(np.array([alpha, reynolds], dtype=float))
        values, guess = self.state.vec.FV().NumPy(), self.neighbours.guess(position)
        if guess is not None:
            values[:] = guess
        if guess is None or not self._newton(reynolds, AirfoilCase.tolerance):
            values[:] = self.inflow
            for number in [*(stage for stage in STAGES if stage < reynolds), reynolds]:
                self.factors = None
                if not self._newton(number, AirfoilCase.tolerance if number == reynolds else 1e-2):
                    raise ArithmeticError(f"NGSolve did not converge at alpha={alpha:g}, Re={reynolds:g}")
        self.neighbours.add(position, values.copy())
        return -2 / reynolds * (self.motions @ self.residual.FV().NumPy())

    def moment(self, centre):
        """cm of the latest solve, nose-up about a point."""
        turning = self._on("body", (ng.y - centre[1], centre[0] - ng.x))
        return -2 / self.reynolds.Get() * (turning @ self.residual.FV().NumPy())

    def _turn(self, alpha):
        x, y = ng.x, ng.y
        z = (ng.sqrt(x * x + y * y) - 1) / (RADIUS - 1)
        angle = float(phi_of(alpha)) * ng.IfPos(z, ng.IfPos(1 - z, (1 - z) ** 3 * (3 * z + 1), 0), 1)
        cos, sin = ng.cos(angle), ng.sin(angle)
        self.mesh.UnsetDeformation()
        self.shift.Set(ng.CF((cos * x - sin * y - x, sin * x + cos * y - y)).Compile(), dual=True)
        self.mesh.SetDeformation(self.shift)
        self.stokes.Assemble()
        self.alpha = alpha

"""The same flow problem with NGSolve's Taylor-Hood elements, in the form that was fastest.

The mesh is deformed rather than made anew, so that solutions carry over between angles. The Jacobian is written
out, statically condensed, and its factors are kept while they contract well. The predictor is our own.
"""

import ngsolve as ng
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from runner.cases.airfoil.case import AirfoilCase
from runner.cases.airfoil.rotation import phi_of
from runner.fem.neighbours import Neighbours
from tests.benchmarks.cases import RADIUS, case

STAGES = 0, 6, 15, 30, 50, 80, 130, 200, 300, 450, 700  # the Reynolds numbers of a cold start
CONTRACTION = 0.25  # the factors are renewed after a step that shrinks the update by less


class SuperLU(ng.BaseMatrix):
    """SciPy's factors in a symmetric minimum degree order, which beat NGSolve's UMFPACK and PARDISO."""

    def __init__(self, matrix, free):
        super().__init__()
        self.size, self.free = matrix.height, np.flatnonzero(np.fromiter(free, bool))
        block = sparse.csr_array(tuple(map(np.asarray, matrix.CSR())))[self.free][:, self.free]
        self.lu = splu(block.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

    def Shape(self):
        return self.size, self.size

    def CreateVector(self, column):
        return ng.BaseVector(self.size)

    def Mult(self, right, out):
        out[:] = 0
        out.FV().NumPy()[self.free] = self.lu.solve(right.FV().NumPy()[self.free])


class NGSolveFlow:
    def __init__(self, mesh, order, contraction=CONTRACTION):
        ng.SetNumThreads(1)
        self.mesh, self.contraction, self.condense = mesh, contraction, order > 2  # below that, it does not pay
        velocity = ng.VectorH1(mesh, order=order, dirichlet="body|inflow")
        self.space = velocity * ng.H1(mesh, order=order - 1)
        self.unknowns = self.space.FreeDofs().NumSet()
        self.state, self.reynolds = ng.GridFunction(self.space), ng.Parameter(1.0)
        self.shift = ng.GridFunction(ng.VectorH1(mesh, order=mesh.GetCurveOrder()))
        (u, p), (v, q) = self.space.TnT()
        w = self.state.components[0]
        viscous = ng.InnerProduct(ng.Grad(u), ng.Grad(v))
        stokes = viscous - p * ng.div(v) - q * ng.div(u)
        self.stokes = ng.BilinearForm(stokes.Compile() * ng.dx)
        self.convection = ng.BilinearForm(self.space, nonassemble=True)
        self.convection += (ng.Grad(u) * u * v).Compile() * ng.dx
        linearised = self.reynolds * (ng.Grad(u) * w + ng.Grad(w) * u) * v
        self.jacobian = ng.BilinearForm(self.space, condense=self.condense)
        self.jacobian += (stokes + linearised).Compile() * ng.dx
        self.gram = ng.BilinearForm(self.space, check_unused=False)
        self.gram += viscous * ng.dx
        self.gram.Assemble()
        self.motions = [self._on("body", unit) for unit in ((1, 0), (0, 1))]
        self.inflow = self._on("inflow", (1, 0))
        self.residual, self.update, self.work = (self.state.vec.CreateVector() for _ in range(3))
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

    def _on(self, boundary, vector):
        field = ng.GridFunction(self.space)
        field.components[0].Set(ng.CF(vector), definedon=self.mesh.Boundaries(boundary))
        return field.vec.FV().NumPy().copy()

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

    def _factor(self):
        form = self.jacobian.Assemble()
        factors = SuperLU(form.mat, self.space.FreeDofs(self.condense))
        if self.condense:
            identity = ng.IdentityMatrix(self.space.ndof)
            outward, inward = identity + form.harmonic_extension_trans, identity + form.harmonic_extension
            factors = inward @ factors @ outward + form.inner_solve
        self.factors, self.factorisations = factors, self.factorisations + 1

    def _norm(self, vector):
        self.work.data = self.gram.mat * vector
        return abs(ng.InnerProduct(self.work, vector)) ** 0.5

    def _newton(self, reynolds, tolerance):
        self.reynolds.Set(reynolds)
        state, previous = self.state.vec, np.inf
        scale = self._norm(state)
        for _ in range(40):
            self.steps += 1
            self.convection.Apply(state, self.work)
            self.residual.data = self.stokes.mat * state + reynolds * self.work
            if self.factors is None:
                self._factor()
            self.update.data = self.factors * self.residual
            size = self._norm(self.update) / scale
            if not size < 10:
                break
            if size < previous:
                state.data -= self.update
            if size <= tolerance:
                return True
            if size > self.contraction * previous:
                self.factors, size = None, np.inf
            previous = size
        return False

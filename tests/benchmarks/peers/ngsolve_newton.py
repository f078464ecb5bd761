"""Newton's method on NGSolve's Taylor-Hood elements, in the form that was fastest.

The Jacobian is written out, statically condensed, and its factors are kept while they contract well.
"""

import ngsolve as ng
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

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


class TaylorHood:
    """The equations over the viscosity, so that `reynolds` is the factor of the convection."""

    def __init__(self, mesh, order, fixed, contraction=CONTRACTION, axisymmetric=False):
        """`fixed` are the keywords of the velocity's space that name its Dirichlet boundaries."""
        ng.SetNumThreads(1)
        self.mesh, self.contraction, self.condense = mesh, contraction, order > 2  # below that, it does not pay
        self.space = ng.VectorH1(mesh, order=order, **fixed) * ng.H1(mesh, order=order - 1)
        self.unknowns = self.space.FreeDofs().NumSet()
        self.state, self.reynolds = ng.GridFunction(self.space), ng.Parameter(1.0)
        (u, p), (v, q) = self.space.TnT()
        w, self.radius = self.state.components[0], ng.y if axisymmetric else 1

        def integral(form):
            return (form * ng.y if axisymmetric else form).Compile() * ng.dx

        viscous = ng.InnerProduct(ng.Grad(u), ng.Grad(v))
        stokes = viscous - p * ng.div(v) - q * ng.div(u)
        if axisymmetric:
            stokes += (u[1] * v[1] / ng.y - p * v[1] - q * u[1]) / ng.y
        self.stokes = ng.BilinearForm(integral(stokes))
        self.convection = ng.BilinearForm(self.space, nonassemble=True)
        self.convection += integral(ng.Grad(u) * u * v)
        self.jacobian = ng.BilinearForm(self.space, condense=self.condense)
        self.jacobian += integral(stokes + self.reynolds * (ng.Grad(u) * w + ng.Grad(w) * u) * v)
        self.gram = ng.BilinearForm(self.space, check_unused=False)
        self.gram += viscous * ng.dx
        self.gram.Assemble()
        self.residual, self.update, self.work = (self.state.vec.CreateVector() for _ in range(3))
        self.factors, self.steps, self.factorisations = None, 0, 0

    def _on(self, boundary, vector):
        field = ng.GridFunction(self.space)
        field.components[0].Set(ng.CF(vector), definedon=self.mesh.Boundaries(boundary))
        return field.vec.FV().NumPy().copy()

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

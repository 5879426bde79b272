"""The benchmark of Aristoff and Bangerth (SIAM Review 65(4), 2023)."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from skfem import Basis, ElementQuad1, ElementQuad2
from skfem.models import laplace, unit_load

from vbhelpers.arrays import Vector, frozen
from vbhelpers.errors import ForwardSolveError, require_vector
from vbhelpers.forward import element_centres, rectangle
from vbhelpers.forward.assembly import Assembler
from vbhelpers.inference.priors import GaussianPrior
from vbhelpers.linalg.saddle import Layout
from vbhelpers.linalg.sparse import SparseJacobian
from vbhelpers.linalg.stiffness import factorise_stiffness
from vbhelpers.problem import Linearisation, Model, Problem

CELLS = 8  # per side
SOURCE = 10.0
NOISE_STD = 0.05
LARGEST_LOG = 100.0  # of the coefficient: far beyond the prior, and far short of overflow


class DiffusionModel(Model):
    """−div(a grad u) = 10 on the unit square, with u = 0 on its boundary.

    Ψ is ln a on 8 x 8 cells, x fastest. The outputs are u at (i/14, j/14) for i, j = 1 … 13,
    with y fastest, as the benchmark orders them.
    """

    size = CELLS**2

    def __init__(self, elements: int = 32, quadratic: bool = False) -> None:
        mesh = rectangle(1, 1, elements, elements)
        basis = Basis(mesh, ElementQuad2() if quadratic else ElementQuad1())
        self.forward_calls = 0
        self._assembler = Assembler(basis.element_dofs.T, basis.doflocs.T, basis.get_dofs().all())
        free = self._assembler.free
        self._matrices = laplace.elemental(basis).tolocal()
        self._load = SOURCE * unit_load.assemble(basis)[free]
        self._cell = (CELLS * element_centres(mesh)).astype(int) @ [1, CELLS]
        self._cells = sparse.identity(self.size, format="csr")[self._cell]
        sensors = np.mgrid[1:14, 1:14].reshape(2, -1) / 14
        self._Q = basis.probes(sensors).tocsr()[:, free]
        self._D = sparse.csr_matrix((self._Q.shape[0], self.size))
        # Each unknown touches a whole block of elements, so it is given no one place.
        self._layout = Layout(np.vstack([basis.doflocs.T[free], np.full((self.size, 2), np.nan)]))

    def linearise(self, psi: ArrayLike, start: Any = None) -> Linearisation:
        log_a = require_vector("psi", psi, self.size)
        self.forward_calls += 1
        if np.abs(log_a).max() > LARGEST_LOG:
            raise ForwardSolveError("The coefficient has overflowed: Ψ holds its logarithm.")
        assembler, a = self._assembler, np.exp(log_a)[self._cell]
        matrices = a[:, None, None] * self._matrices
        K = assembler.matrix(matrices)
        stiffness, u = factorise_stiffness(K), np.zeros(assembler.size)
        u[assembler.free] = stiffness.solve(self._load)

        def jacobian() -> SparseJacobian:
            fluxes = np.einsum("eij,ej->ei", matrices, u[assembler.element_dofs])
            B = assembler.columns(fluxes)[assembler.free] @ self._cells
            G = SparseJacobian(K, B, self._Q, self._D, layout=self._layout)
            return G.factorised_as(stiffness)

        return Linearisation(self._Q @ u[assembler.free], jacobian)


def diffusion() -> Problem:
    """A posterior that no Gaussian represents: 64 log conductivities from 169 values of u.

    As in the benchmark, the data hold no noise but are given a noise level of 0.05. Its prior
    exp(−(ln a)²/8) is a density in a, which makes ln a normal with mean 4, not 0.
    """
    prior = GaussianPrior(np.full(CELLS**2, 4.0), 2.0)
    start = np.zeros(CELLS**2)
    return Problem(DiffusionModel(), _fine_data(), prior, NOISE_STD, start=start, truth=_truth())


def _truth() -> Vector:
    a = np.ones((CELLS, CELLS))
    a[1:3, 1:3], a[5:7, 5:7] = 0.1, 10.0
    return np.log(a.ravel())


@cache
def _fine_data() -> Vector:
    return frozen(DiffusionModel(96, quadratic=True).predict(_truth()))

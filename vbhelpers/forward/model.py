"""An elastic body as a `Model`: log moduli in, observed displacements out."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from skfem import Basis, ElementQuad1, ElementVector, MeshQuad

from vbhelpers.arrays import Indices, Matrix, Sparse, Vector
from vbhelpers.errors import ForwardSolveError, InputError, require_vector
from vbhelpers.forward.assembly import Assembler
from vbhelpers.forward.conditions import Field, Prescribed, Traction, load_vector, prescribed_values
from vbhelpers.forward.elements import Deformation, FiniteStrainElements, linear_stiffness
from vbhelpers.forward.materials import Hyperelastic, LinearElastic
from vbhelpers.forward.mesh import neighbours
from vbhelpers.forward.newton import Equilibrium, LoadedBody, solve_equilibrium
from vbhelpers.forward.sensors import observation_matrix
from vbhelpers.linalg.sparse import SparseJacobian
from vbhelpers.linalg.stiffness import factorise_stiffness
from vbhelpers.problem import Linearisation, Model

LARGEST_LOG_MODULUS = 200.0  # far beyond any material, and far short of overflow


class ElasticModel(Model):
    """A two-dimensional body with one modulus per quadrilateral element.

    Args:
        mesh: Any scikit-fem quadrilateral mesh.
        material: `LinearElastic`, `MooneyRivlin`, `NeoHookean` or a law of your own.
        conditions: `Prescribed` displacements and `Traction` loads.
        body_force: Force (bx, by) per unit undeformed area.
        known: Log moduli by element number. The other elements, in order, make up Ψ.
        sensors: Points (n, 2) at which (ux, uy) are observed, or the sparse matrix Q itself.
            By default every displacement that is not prescribed, node by node.
        mixed: Whether plane strain uses the mixed element, or the plain one that locks.
        uncertain: Prescribed degrees of freedom whose values are in doubt. Their corrections,
            in units of `correction_unit`, follow the log moduli in Ψ.
    """

    def __init__(
        self,
        mesh: MeshQuad,
        material: LinearElastic | Hyperelastic,
        conditions: Sequence[Prescribed | Traction],
        *,
        body_force: Field | None = None,
        known: Mapping[int, float] | None = None,
        sensors: ArrayLike | Sparse | None = None,
        mixed: bool = True,
        uncertain: ArrayLike = (),
        correction_unit: float = 1.0,
    ) -> None:
        self.mesh, self.material, self.known = mesh, material, dict(known or {})
        if not all(0 <= e < mesh.nelements and np.isfinite(v) for e, v in self.known.items()):
            raise InputError(
                f"known must map element numbers from 0 to {mesh.nelements - 1} to finite logs."
            )
        self.unknown: Indices = np.setdiff1d(np.arange(mesh.nelements), list(self.known))
        self.uncertain, self.correction_unit = np.asarray(uncertain, np.intp), correction_unit
        self.size = self.unknown.size + self.uncertain.size
        self.forward_calls = 0

        basis = Basis(mesh, ElementVector(ElementQuad1()), intorder=3)  # 2 x 2 Gauss points
        supports = [c for c in conditions if isinstance(c, Prescribed)]
        self.fixed, self.values = prescribed_values(mesh, supports)
        if not np.isin(self.uncertain, self.fixed).all():
            raise InputError("Only prescribed degrees of freedom can be uncertain.")
        self.load = load_vector(
            basis, [c for c in conditions if isinstance(c, Traction)], body_force
        )
        positions = np.repeat(mesh.p.T, 2, axis=0)
        self.assembler = Assembler(
            np.ascontiguousarray(basis.element_dofs.T), positions, self.fixed
        )
        self.free = self.assembler.free
        if self.free.size == 0:
            raise InputError("Every displacement is prescribed; use a finer mesh.")
        self.observation = observation_matrix(mesh, sensors, np.sort(self.free))
        self._elements = (
            linear_stiffness(basis, material, mixed)
            if isinstance(material, LinearElastic)
            else FiniteStrainElements(basis, material, mixed)
        )

    def log_moduli(self, psi: ArrayLike) -> Vector:
        """Return the log modulus of every element, the known ones included."""
        field = np.empty(self.mesh.nelements)
        field[list(self.known)] = list(self.known.values())
        field[self.unknown] = require_vector("psi", psi, self.size)[: self.unknown.size]
        return field

    def displacements(self, psi: ArrayLike) -> Matrix:
        """Return (ux, uy) at every node, shape (nodes, 2)."""
        return np.asarray(self.linearise(psi).state.displacements.reshape(-1, 2))

    def linearise(self, psi: ArrayLike, start: Equilibrium | None = None) -> Linearisation:
        log_moduli = self.log_moduli(psi)
        self.forward_calls += 1
        if np.abs(log_moduli).max() > LARGEST_LOG_MODULUS:
            raise ForwardSolveError("A modulus has overflowed: Ψ holds logarithms of moduli.")
        moduli, U = np.exp(log_moduli), np.zeros(self.assembler.size)
        U[self.fixed] = self.values
        U[self.uncertain] += self.correction_unit * np.asarray(psi)[self.unknown.size :]
        if isinstance(self._elements, FiniteStrainElements):
            held = U[self.fixed]
            body = LoadedBody(self._elements, self.assembler, moduli, self.load, self.fixed, held)
            state = solve_equilibrium(body, start)
            derivative = partial(self._finite_strain_jacobian, body, state)
            return Linearisation(self.observation @ state.displacements, derivative, state)

        tangents = moduli[:, None, None] * self._elements
        K = self.assembler.matrix(tangents)
        stiffness = factorise_stiffness(K)
        lifted = self.assembler.vector(self._linear_forces(tangents, U))
        U[self.free] = stiffness.solve(self.load[self.free] - lifted)

        def linear_jacobian() -> SparseJacobian:
            forces = self._linear_forces(tangents, U)
            return self._jacobian(K, forces, tangents).factorised_as(stiffness)

        return Linearisation(self.observation @ U, linear_jacobian, Equilibrium(U))

    def _linear_forces(self, tangents: Matrix, U: Vector) -> Matrix:
        return np.asarray(np.einsum("eij,ej->ei", tangents, U[self.assembler.element_dofs]))

    def _finite_strain_jacobian(self, body: LoadedBody, state: Equilibrium) -> SparseJacobian:
        deformation: Deformation = body.deform(state.displacements)
        tangents = body.moduli[:, None, None] * deformation.tangents()
        forces = body.moduli[:, None] * deformation.forces()
        return self._jacobian(self.assembler.matrix(tangents), forces, tangents)

    def _jacobian(self, K: Sparse, forces: Matrix, tangents: Matrix) -> SparseJacobian:
        """An element's force is proportional to exp(Ψₑ), so it is its own derivative by Ψₑ."""
        B = self.assembler.columns(forces)[self.free][:, self.unknown]
        if self.uncertain.size:
            dofs = self.assembler.element_dofs
            places = np.repeat(dofs, 8, axis=1).ravel(), np.tile(dofs, 8).ravel()
            coupling = sparse.csr_matrix((tangents.ravel(), places))[self.free][:, self.uncertain]
            B = sparse.hstack([B, self.correction_unit * coupling], format="csr")
        return SparseJacobian(K, B, *self._fixed_parts)

    @cached_property
    def _fixed_parts(self) -> tuple[Sparse, Sparse, Indices]:
        """Return Q, D and the order of elimination, which do not depend on Ψ."""
        unseen = sparse.csr_matrix((self.observation.shape[0], self.unknown.size))
        direct = self.correction_unit * self.observation[:, self.uncertain]
        order = self.assembler.elimination_order(
            self.unknown, neighbours(self.mesh), self.uncertain
        )
        return self.observation[:, self.free], sparse.hstack([unseen, direct], format="csr"), order

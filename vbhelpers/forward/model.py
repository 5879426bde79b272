"""An elastic body as a `Model`: log moduli in, observed displacements out."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from skfem import Basis, ElementQuad1, ElementVector, MeshQuad

from vbhelpers.arrays import Indices, Matrix, Sparse, Vector
from vbhelpers.errors import ForwardSolveError, InputError, require_known, require_vector
from vbhelpers.forward import _refinement as refinement
from vbhelpers.forward._geometry import TolerantMapping, require_mesh
from vbhelpers.forward.assembly import Assembler
from vbhelpers.forward.conditions import (
    Field,
    Prescribed,
    Traction,
    flattened,
    load_vector,
    prescribed_values,
)
from vbhelpers.forward.elements import Deformation, FiniteStrainElements, LinearElements
from vbhelpers.forward.materials import Hyperelastic, LinearElastic
from vbhelpers.forward.mesh import element_centres
from vbhelpers.forward.newton import Equilibrium, LoadedBody, solve_equilibrium
from vbhelpers.forward.sensors import observation_matrix
from vbhelpers.linalg.saddle import Layout
from vbhelpers.linalg.sparse import SparseJacobian
from vbhelpers.linalg.stiffness import factorise_stiffness
from vbhelpers.problem import Linearisation, Model

LARGEST_LOG_MODULUS = 200.0  # far beyond any material, and far short of overflow
MATERIAL_STEP = 1e-6  # of the finite difference by a family's parameter; less would show round-off
GAUSS_ORDER = 3  # 2 x 2 points, the fewest that leave no deformation without energy


class ElasticModel(Model):
    """A two-dimensional body with one modulus per quadrilateral element.

    Args:
        mesh: Any scikit-fem mesh of convex quadrilaterals with four nodes each.
        material: `LinearElastic`, `MooneyRivlin`, `NeoHookean` or a law of your own.
        conditions: `Prescribed` displacements and `Traction` loads.
        body_force: Force (bx, by) per unit undeformed area.
        known: Log moduli by element number. The other elements, in order, make up Ψ.
        sensors: Points (n, 2) at which (ux, uy) are observed, or the sparse matrix Q itself.
            By default every displacement that is not prescribed, node by node.
        mixed: Whether plane strain uses the mixed element, or the plain one that locks.
        uncertain: Prescribed degrees of freedom whose values are in doubt. Their corrections,
            in units of `correction_unit`, follow the log moduli in Ψ.
        family: If the material is in doubt too: a function that gives it for the last entry of Ψ.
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
        correction_unit: float | Vector = 1.0,
        family: Callable[[float], LinearElastic | Hyperelastic] | None = None,
    ) -> None:
        require_mesh(mesh)
        is_law = isinstance(material, LinearElastic) or hasattr(material, "energy")
        if isinstance(material, type) or not is_law:
            raise InputError(
                "material must be a law with its brackets, such as LinearElastic(0.3)."
            )
        self.mesh, self.material, self.known = mesh, material, require_known(known, mesh.nelements)
        self.unknown: Indices = np.setdiff1d(np.arange(mesh.nelements), list(self.known))
        self.uncertain, self.correction_unit = np.asarray(uncertain, np.intp), correction_unit
        self.family = family
        self._units = np.broadcast_to(correction_unit, self.uncertain.shape)
        self.size = self.unknown.size + self.uncertain.size + bool(family)
        self.forward_calls = 0

        basis = Basis(mesh, ElementVector(ElementQuad1()), TolerantMapping(mesh), GAUSS_ORDER)
        conditions = list(flattened(conditions))
        supports = [c for c in conditions if isinstance(c, Prescribed)]
        self.fixed, self.values = prescribed_values(mesh, supports)
        if np.intersect1d(self.uncertain, self.fixed).size < self.uncertain.size:
            raise InputError("Only prescribed degrees of freedom can be uncertain, each once.")
        tractions = [c for c in conditions if isinstance(c, Traction)]
        self.load = load_vector(basis, tractions, body_force, self.fixed)
        self._tractions, self._body_force, self._mixed = tractions, body_force, mixed
        element_dofs = np.ascontiguousarray(basis.element_dofs.T)
        self.assembler = Assembler(element_dofs, np.repeat(mesh.p.T, 2, axis=0), self.fixed)
        self.free = self.assembler.free
        if self.free.size == 0:
            raise InputError("Every displacement is prescribed; use a finer mesh.")
        self.observation = observation_matrix(mesh, sensors, np.sort(self.free))
        self._elements = (
            LinearElements(basis, material, mixed)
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
        others = np.asarray(psi, dtype=float)[self.unknown.size :]
        U[self.uncertain] += self._units * others[: self.uncertain.size]
        choice = float(others[-1]) if self.family else 0.0
        elements, stiffness = self._elements_at(choice), None
        if isinstance(elements, FiniteStrainElements):
            body = LoadedBody(
                elements, self.assembler, moduli, self.load, self.fixed, U[self.fixed]
            )
            state = solve_equilibrium(body, start)
        else:
            forces, tangents = self._forces_and_tangents(moduli, U, choice)
            stiffness = factorise_stiffness(self.assembler.matrix(tangents))
            U[self.free] = stiffness.solve(self.load[self.free] - self.assembler.vector(forces))
            state = Equilibrium(U)

        def jacobian(change: float = 0.0) -> SparseJacobian:
            G = self._jacobian(moduli, state.displacements, choice + change)
            return G.factorised_as(stiffness) if stiffness and not change else G

        varied = jacobian if self.family else None
        mesh_error = partial(self._mesh_error, log_moduli, choice, state)
        prediction = self.observation @ state.displacements
        return Linearisation(prediction, jacobian, state, varied=varied, mesh_error=mesh_error)

    def _mesh_error(
        self, log_moduli: Vector, choice: float, state: Equilibrium, negligible: float
    ) -> Vector | None:
        """Return the size of this mesh's error in each datum, from a solve on a finer one."""
        mesh, nodal = self.mesh, state.displacements.reshape(-1, 2)
        seen = abs(self.observation)
        if np.mean((seen @ refinement.bending(mesh, nodal)) ** 2) <= negligible**2:
            return None
        self.forward_calls += 1
        guess = refinement.interpolated(mesh, nodal)
        finer = ElasticModel(
            mesh.refined(),
            self.family(choice) if self.family else self.material,
            refinement.conditions(mesh, self.fixed, guess, self._tractions),
            body_force=self._body_force,
            mixed=self._mixed,
        )
        pressure = None if state.pressure is None else refinement.inherited(state.pressure)
        start = Equilibrium(guess.ravel(), pressure)
        solved = finer.linearise(refinement.inherited(log_moduli), start).state.displacements
        return np.asarray(seen @ refinement.error(mesh, nodal, solved.reshape(-1, 2)))

    def _elements_at(self, choice: float) -> Matrix | FiniteStrainElements:
        """Return the element stiffnesses of a linear material, or the elements of another."""
        material: Any = self.family(choice) if self.family else self.material
        if isinstance(self._elements, LinearElements):
            return self._elements.stiffness(material)
        elements = copy(self._elements)
        elements.material = material
        return elements

    def _forces_and_tangents(
        self, moduli: Vector, U: Vector, choice: float
    ) -> tuple[Matrix, Matrix]:
        elements, nodal = self._elements_at(choice), U[self.assembler.element_dofs]
        if isinstance(elements, FiniteStrainElements):
            deformation = Deformation(elements, nodal)
            forces, tangents = deformation.forces(), deformation.tangents()
        else:
            forces, tangents = np.einsum("eij,ej->ei", elements, nodal), elements
        return moduli[:, None] * forces, moduli[:, None, None] * tangents

    def _jacobian(self, moduli: Vector, U: Vector, choice: float) -> SparseJacobian:
        """An element's force is proportional to exp(Ψₑ), so it is its own derivative by Ψₑ."""
        forces, tangents = self._forces_and_tangents(moduli, U, choice)
        B = self.assembler.columns(forces)[self.free][:, self.unknown]
        if self.uncertain.size:
            dofs = self.assembler.element_dofs
            places = np.repeat(dofs, 8, axis=1).ravel(), np.tile(dofs, 8).ravel()
            coupling = sparse.csr_matrix((tangents.ravel(), places))[self.free][:, self.uncertain]
            coupling.data *= self._units[coupling.indices]
            B = sparse.hstack([B, coupling], format="csr")
        if self.family:
            ahead = self._forces_and_tangents(moduli, U, choice + MATERIAL_STEP)[0]
            slope = self.assembler.vector(ahead - forces) / MATERIAL_STEP
            # The column keeps its zeros, so that the pattern never changes.
            column = slope, np.zeros(slope.size, int), np.arange(slope.size + 1)
            B = sparse.hstack([B, sparse.csr_matrix(column)], format="csr")
        Q, D, layout = self._fixed_parts
        return SparseJacobian(self.assembler.matrix(tangents), B, Q, D, layout=layout)

    @cached_property
    def _fixed_parts(self) -> tuple[Sparse, Sparse, Layout]:
        """Return Q, D and the layout, which do not depend on Ψ."""
        seen, extra = self.observation, int(bool(self.family))
        D = sparse.csr_matrix(seen[:, self.uncertain])
        entries = D.data * self._units[D.indices], D.indices + self.unknown.size, D.indptr
        at, centres = self.assembler.positions, element_centres(self.mesh)[self.unknown]
        places = [at[self.free], centres, at[self.uncertain], np.full((extra, 2), np.nan)]
        D = sparse.csr_matrix(entries, shape=(seen.shape[0], self.size))
        return seen[:, self.free], D, Layout(np.vstack(places))

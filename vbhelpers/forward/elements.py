"""Internal forces and tangents of all bilinear elements at once, per unit modulus.

Element vectors hold (ux, uy) of four nodes, shape (elements, 8). A *mixed* element charges only
for the change of its whole volume, not of the volume at each point, and so does not lock when
the material is nearly incompressible.
"""

import numpy as np
from skfem import Basis
from skfem.helpers import sym_grad

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.errors import ForwardSolveError
from vbhelpers.forward.materials import Hyperelastic, LinearElastic


class LinearElements:
    """The undeformed elements, with the work against shear and against dilatation kept apart."""

    def __init__(self, basis: Basis, material: LinearElastic, mixed: bool) -> None:
        # Each shape function's strain, with the shape (8, 2, 2, elements, points).
        strains = np.array([sym_grad(functions[0]) for functions in basis.basis])
        dilatation = strains[:, 0, 0] + strains[:, 1, 1]
        if mixed and material.plane == "strain":
            mean = np.sum(dilatation * basis.dx, axis=2) / basis.dx.sum(axis=1)
            dilatation = np.broadcast_to(mean[..., None], dilatation.shape)
        self._shear = _gram(strains * np.sqrt(2 * basis.dx))
        self._dilatation = _gram(dilatation * np.sqrt(basis.dx))

    def stiffness(self, material: LinearElastic) -> Matrix:
        """Return ∫ 2μ e(u) : e(v) + λ div u div v, shape (elements, 8, 8)."""
        return material.shear * self._shear + material.plane_lame * self._dilatation


def _gram(values: Matrix) -> Matrix:
    """Return the products of the 8 shape functions' values, summed within each element."""
    rows = np.moveaxis(values, -2, 0).reshape(values.shape[-2], 8, -1)
    return rows @ rows.swapaxes(1, 2)


class FiniteStrainElements:
    """The undeformed elements: their material, and shape gradients at the quadrature points."""

    def __init__(self, basis: Basis, material: Hyperelastic, mixed: bool) -> None:
        self.material, self.mixed = material, mixed
        self.weights: Matrix = basis.dx
        self.volumes: Vector = self.weights.sum(axis=1)
        # ∂N/∂X and ∂N/∂Y of each node's shape function, shape (elements, points, 4).
        gradients = np.array([basis.basis[2 * node][0].grad[0] for node in range(4)])
        self.by_x, self.by_y = np.ascontiguousarray(gradients.transpose(1, 2, 3, 0))


class Deformation:
    """The elements at given nodal displacements.

    The mixed element is the three-field Q1/P0/P0 element with its pressure and dilatation
    condensed: U(J) is evaluated once per element, at the mean θ of J.
    """

    def __init__(self, elements: FiniteStrainElements, displacements: Matrix) -> None:
        self.elements = elements
        nodal = displacements.reshape(-1, 4, 2)
        along_x, along_y = elements.by_x @ nodal, elements.by_y @ nodal
        F11, F21 = 1 + along_x[..., 0], along_x[..., 1]
        F12, F22 = along_y[..., 0], 1 + along_y[..., 1]
        J = F11 * F22 - F12 * F21
        if not np.all(J > 0):
            raise ForwardSolveError("An element has turned inside out.")
        self.dilatation = (elements.weights * J).sum(axis=1) / elements.volumes
        self.law = elements.material.energy(F11**2 + F12**2 + F21**2 + F22**2, J)
        self.volumetric = elements.material.volumetric(
            self.dilatation[:, None] if elements.mixed else J
        )
        # ∂I/∂u and ∂J/∂u, shape (elements, points, 8).
        self.I_gradient = self._contract(2 * F11, 2 * F12, 2 * F21, 2 * F22)
        self.J_gradient = self._contract(F22, -F21, -F12, F11)
        self.dilatation_gradient = self._integrate(1 / elements.volumes[:, None], self.J_gradient)

    def forces(self) -> Matrix:
        """Return ∫ w_I ∂I/∂u + (w_J + U′) ∂J/∂u."""
        forces = self._integrate(self.law.by_I, self.I_gradient)
        return forces + self._integrate(self.law.by_J + self.volumetric.by_J, self.J_gradient)

    def tangents(self, pressure: Vector | None = None) -> Matrix:
        """Return ∂(forces)/∂u. A mixed element takes `pressure` for U′(θ), if it is given."""
        elements, law, volumetric = self.elements, self.law, self.volumetric
        by_J, by_JJ = law.by_J + volumetric.by_J, law.by_JJ + volumetric.by_JJ
        if elements.mixed:
            by_J, by_JJ = by_J if pressure is None else law.by_J + pressure[:, None], law.by_JJ

        def weighted(factor: Matrix | float, vectors: Matrix) -> Matrix:
            return np.asarray((factor * elements.weights)[..., None] * vectors).swapaxes(1, 2)

        # The curvature of the energy in I and J ...
        dI, dJ = self.I_gradient, self.J_gradient
        tangents = (weighted(law.by_II, dI) + weighted(law.by_IJ, dJ)) @ dI
        tangents += (weighted(law.by_IJ, dI) + weighted(by_JJ, dJ)) @ dJ
        if elements.mixed:
            slope = self.dilatation_gradient
            stiff = elements.volumes[:, None] * volumetric.by_JJ * slope
            tangents += stiff[:, :, None] * slope[:, None, :]
        # ... and the curvature of I and J in u.
        by_x, by_y = elements.by_x, elements.by_y
        stretch = weighted(2 * law.by_I, by_x) @ by_x + weighted(2 * law.by_I, by_y) @ by_y
        twist = weighted(by_J, by_x) @ by_y
        twist = twist - twist.swapaxes(1, 2)
        tangents[:, 0::2, 0::2] += stretch
        tangents[:, 1::2, 1::2] += stretch
        tangents[:, 0::2, 1::2] += twist
        tangents[:, 1::2, 0::2] -= twist
        return tangents

    def energies(self, dilatation: Vector | None = None, pressure: Vector | None = None) -> Vector:
        """Return each element's energy; with θ and p, the three-field ∫ w + U(θ) + p(J − θ)."""
        volumetric = self.volumetric.value
        if self.elements.mixed and dilatation is not None and pressure is not None:
            stored = self.elements.material.volumetric(dilatation).value
            volumetric = (stored + pressure * (self.dilatation - dilatation))[:, None]
        return np.asarray((self.elements.weights * (self.law.value + volumetric)).sum(axis=1))

    def linear_update(self, step: Matrix) -> tuple[Vector, Vector]:
        """Return the dilatation and the pressure after a step, to first order in the step."""
        change = (self.dilatation_gradient * step).sum(axis=1)
        volumetric = self.elements.material.volumetric(self.dilatation)
        return self.dilatation + change, volumetric.by_J + volumetric.by_JJ * change

    def _contract(self, T11: Matrix, T12: Matrix, T21: Matrix, T22: Matrix) -> Matrix:
        """Return T ∇N for each node's shape function N."""
        by_x, by_y = self.elements.by_x, self.elements.by_y
        result = np.empty((*T11.shape, 8))
        result[..., 0::2] = T11[..., None] * by_x + T12[..., None] * by_y
        result[..., 1::2] = T21[..., None] * by_x + T22[..., None] * by_y
        return result

    def _integrate(self, factor: Matrix | float, vectors: Matrix) -> Matrix:
        return np.asarray(np.einsum("eq,eqi->ei", factor * self.elements.weights, vectors))

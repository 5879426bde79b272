"""Checks for the steps and exercises on the forward model."""

from collections.abc import Callable
from functools import partial

import numpy as np

from vbcourse import Exercise
from vbhelpers.arrays import Indices, Mask, Matrix, Vector

StrainMatrix = Callable[[float, float, float], Matrix]
GAUSS_POINTS = (0.5 - 0.5 / 3**0.5, 0.5 + 0.5 / 3**0.5)


def strain_matrix(xi: float, eta: float, h: float) -> Matrix:
    """Return the 3 x 8 matrix from a square element's displacements to its strain at (ξ, η)."""
    by_x = np.array([eta - 1, 1 - eta, eta, -eta]) / h
    by_y = np.array([xi - 1, -xi, xi, 1 - xi]) / h
    S = np.zeros((3, 8))
    S[0, 0::2] = S[2, 1::2] = by_x
    S[1, 1::2] = S[2, 0::2] = by_y
    return S


def element_stiffness(strain_matrix: StrainMatrix, C: Matrix, h: float) -> Matrix:
    """Return ∫ SᵀCS over a square of side h, from 2 x 2 Gauss points."""
    at_points = [strain_matrix(xi, eta, h) for xi in GAUSS_POINTS for eta in GAUSS_POINTS]
    return np.asarray(h**2 / 4 * sum(S.T @ C @ S for S in at_points))


def assemble(element_matrices: Matrix, element_dofs: Indices, moduli: Vector) -> Matrix:
    """Return the dense K: each element's matrix times its modulus, added in its place."""
    K = np.zeros((element_dofs.max() + 1,) * 2)
    for matrix, dofs, modulus in zip(element_matrices, element_dofs, moduli, strict=True):
        K[np.ix_(dofs, dofs)] += modulus * matrix
    return K


def solve_prescribed(K: Matrix, prescribed: Mask, values: Vector) -> Vector:
    """Return all of U, given its prescribed entries and no force on the others."""
    return _solve(K, np.zeros(len(K)), prescribed, values)


def element_strains(S: Matrix, element_dofs: Indices, U: Vector) -> Matrix:
    """Return (e_xx, e_yy, γ) of every element, shape (elements, 3)."""
    return np.asarray(U[element_dofs] @ S.T)


def _strain_with_top_swapped(xi: float, eta: float, h: float) -> Matrix:
    S = strain_matrix(xi, eta, h)
    S[1, 1::2] = S[2, 0::2] = S[1, [1, 3, 7, 5]]
    return S


def _strain_with_by_y(by_y: list[float], xi: float, eta: float, h: float) -> Matrix:
    S = strain_matrix(xi, eta, h)
    S[1, 1::2] = S[2, 0::2] = np.array(by_y) / h
    return S


def _last_point_only(strain_matrix: StrainMatrix, C: Matrix, h: float) -> Matrix:
    S = strain_matrix(GAUSS_POINTS[-1], GAUSS_POINTS[-1], h)
    return h**2 / 4 * S.T @ C @ S


def _assemble_by_overwriting(matrices: Matrix, element_dofs: Indices, moduli: Vector) -> Matrix:
    K = np.zeros((element_dofs.max() + 1,) * 2)
    for matrix, dofs, modulus in zip(matrices, element_dofs, moduli, strict=True):
        K[np.ix_(dofs, dofs)] = modulus * matrix
    return K


def _dofs() -> Indices:
    """Return the degrees of freedom of three elements in an L."""
    nodes = np.array([[0, 1, 4, 3], [1, 2, 5, 4], [3, 4, 7, 6]])
    return np.asarray(2 * nodes[:, :, None] + np.arange(2)).reshape(3, 8)


def _symmetric(rng: np.random.Generator, size: int) -> Matrix:
    root = rng.normal(size=(size, size + 3))
    return root @ root.T


def random_elements(rng: np.random.Generator) -> tuple[Matrix, Indices, Vector]:
    """Return the matrices, degrees of freedom and moduli of three elements that share nodes."""
    return np.array([_symmetric(rng, 8) for _ in range(3)]), _dofs(), rng.uniform(1, 5, 3)


def _hooke(strain: Matrix, young: float, poisson: float, identity: Matrix) -> Matrix:
    swelling = poisson / (1 - 2 * poisson) * np.trace(strain) * identity
    return np.asarray(young / (1 + poisson) * (strain + swelling))


def _stress(gradient: Matrix, young: float, poisson: float) -> Matrix:
    return _hooke((gradient + gradient.T) / 2, young, poisson, np.eye(2))


def _solve(K: Matrix, load: Vector, prescribed: Mask, values: Vector, sign: int = -1) -> Vector:
    free, U = ~prescribed, np.zeros(len(load))
    U[prescribed] = values
    U[free] = np.linalg.solve(K[free][:, free], load[free] + sign * K[free][:, prescribed] @ values)
    return U


def _system(rng: np.random.Generator) -> tuple[Matrix, Vector, Mask, Vector]:
    return _symmetric(rng, 6), rng.normal(size=6), rng.permutation(6) < 2, rng.normal(size=2)


def _held_system(rng: np.random.Generator) -> tuple[Matrix, Mask, Vector]:
    """Return a K that is singular, as a body's is until it is held, and what holds it."""
    _, _, prescribed, values = _system(rng)
    root = rng.normal(size=(6, 5))
    return root @ root.T, prescribed, values


EXERCISES = {
    "1.a": Exercise(
        reference=strain_matrix,
        inputs=lambda rng: (rng.uniform(), rng.uniform(), rng.uniform(1.5, 3)),
        mistakes={
            "ξ = x/h, so a derivative by x is one by ξ divided by h.": lambda xi, eta, h: (
                strain_matrix(xi, eta, 1.0)
            ),
            "The last row is γ, which has no factor of a half.": lambda xi, eta, h: (
                np.diag([1, 1, 0.5]) @ strain_matrix(xi, eta, h)
            ),
            "γ takes uₓ by y and uᵧ by x, and not the other way round.": lambda xi, eta, h: (
                np.array([[1, 0, 0], [0, 1, 0], [1, 1, 0]]) @ strain_matrix(xi, eta, h)
            ),
            "Divide by_y by h too, as by_x is.": lambda xi, eta, h: (
                strain_matrix(xi, eta, h) * np.tile([[1, 1], [1, h], [h, 1]], 4)
            ),
            "The corners go anticlockwise, so corner 2 is the top right.": _strain_with_top_swapped,
            "by_y is not by_x with ξ for η. Differentiate each of the four tents by η.": (
                lambda xi, eta, h: _strain_with_by_y([xi - 1, 1 - xi, xi, -xi], xi, eta, h)
            ),
            "Differentiating a tent by η leaves its factor in ξ, so by_y holds no η.": (
                lambda xi, eta, h: _strain_with_by_y([eta - 1, -eta, eta, 1 - eta], xi, eta, h)
            ),
        },
    ),
    "1.b": Exercise(
        reference=element_stiffness,
        inputs=lambda rng: (strain_matrix, _symmetric(rng, 3), rng.uniform(2.5, 4)),
        mistakes={
            "Each point stands for a quarter of the area, h²/4.": lambda S, C, h: (
                element_stiffness(S, C, h) * 4 / h**2
            ),
            "The element's area is h², not 1.": lambda S, C, h: element_stiffness(S, C, h) / h**2,
            "The strain varies in the element: evaluate S at each point.": lambda S, C, h: (
                h**2 * S(0.5, 0.5, h).T @ C @ S(0.5, 0.5, h)
            ),
            "Average the four points: each has a quarter of the area.": lambda S, C, h: (
                4 * element_stiffness(S, C, h)
            ),
            "The element's area is h², not h.": lambda S, C, h: element_stiffness(S, C, h) / h,
            "Only the last point is left. Add to the matrix with +=.": _last_point_only,
            "The stress is C times the strain, so C goes between Sᵀ and S.": lambda S, C, h: (
                element_stiffness(S, np.eye(3), h)
            ),
        },
    ),
    "1.c": Exercise(
        reference=assemble,
        inputs=random_elements,
        mistakes={
            "Neighbours share nodes, so add to K with +=.": _assemble_by_overwriting,
            "Multiply each matrix by its element's modulus.": lambda matrices, dofs, moduli: (
                assemble(matrices, dofs, np.ones_like(moduli))
            ),
            "These are the moduli themselves, not their logs.": lambda matrices, dofs, moduli: (
                assemble(matrices, dofs, np.exp(moduli))
            ),
            "Only the first element is in K. Is your `return` inside the loop?": (
                lambda matrices, dofs, moduli: assemble(
                    matrices, dofs, moduli * (np.arange(moduli.size) == 0)
                )
            ),
            "K is still zero. K[dofs][:, dofs] is a copy, so add to K[np.ix_(dofs, dofs)].": (
                lambda matrices, dofs, moduli: assemble(matrices, dofs, 0 * moduli)
            ),
        },
    ),
    "1.d": Exercise(
        reference=solve_prescribed,
        inputs=_held_system,
        mistakes={
            "The prescribed term changes sign when it moves to the right.": lambda K, p, values: (
                _solve(K, np.zeros(len(K)), p, values, sign=1)
            ),
            "Return the prescribed entries too, in their places.": lambda K, p, values: (
                solve_prescribed(K, p, values)[~p]
            ),
            "Put the prescribed values into U too.": lambda K, p, values: (
                solve_prescribed(K, p, values) * ~p
            ),
            "The free entries are still zero. Solve for them, and store them in U[free].": (
                lambda K, p, values: solve_prescribed(K, p, values) * p
            ),
        },
    ),
    "1.e": Exercise(
        reference=element_strains,
        inputs=lambda rng: (rng.normal(size=(3, 8)), _dofs()[1:], rng.normal(size=16)),
        mistakes={
            "Give each element a row, and not a column.": lambda S, dofs, U: S @ U[dofs].T,
            "Reshaping mixes up the elements. Transpose instead.": lambda S, dofs, U: (
                S @ U[dofs].T
            ).reshape(-1, 3),
        },
    ),
    "1.1": Exercise(
        reference=_stress,
        inputs=lambda rng: (rng.normal(size=(2, 2)), rng.uniform(1, 5), rng.uniform(0.1, 0.45)),
        mistakes={
            "The strain is the symmetric part of the gradient.": lambda H, E, nu: _hooke(
                H, E, nu, np.eye(2)
            ),
            "The trace belongs on the diagonal only: multiply it by np.eye(2).": lambda H, E, nu: (
                _hooke((H + H.T) / 2, E, nu, np.ones((2, 2)))
            ),
            "α is too small: C's last row multiplies γ, which is 2e_xy.": lambda H, E, nu: (
                _stress(H, E, nu) - E / (1 + nu) * (H + H.T) / 4
            ),
        },
    ),
    "1.2": Exercise(
        reference=_solve,
        inputs=_system,
        mistakes={
            "The prescribed term changes sign when it moves to the right.": partial(_solve, sign=1),
            "The prescribed displacements load their neighbours too.": partial(_solve, sign=0),
            "KU equals the load, so the load keeps its sign.": lambda K, load, p, values: _solve(
                K, -load, p, values
            ),
        },
    ),
    "1.5": Exercise(
        reference=lambda K, U, plate, force: force / np.sum((K @ U)[plate]),
        inputs=lambda rng: (
            _symmetric(rng, 6),
            rng.normal(size=6),
            rng.permutation(6) < 3,
            rng.uniform(1, 5),
        ),
        mistakes={
            "That is upside down: a larger force means stiffer tissue.": lambda K, U, plate, f: (
                np.sum((K @ U)[plate]) / f
            ),
            "The plate's force is the sum over its nodes, not the mean.": lambda K, U, plate, f: (
                f / np.mean((K @ U)[plate])
            ),
            "The force on the plate depends on the free nodes too.": lambda K, U, plate, f: (
                f / np.sum(K[plate][:, plate] @ U[plate])
            ),
            "KU is already the plate's force on the body: no minus sign.": lambda K, U, plate, f: (
                -f / np.sum((K @ U)[plate])
            ),
        },
    ),
}

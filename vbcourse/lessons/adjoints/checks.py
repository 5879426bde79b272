"""Checks for the steps and exercises on adjoints."""

from collections.abc import Callable
from functools import partial

import numpy as np

from vbcourse import Exercise
from vbcourse.lessons.forward_model.checks import random_elements
from vbhelpers.arrays import Indices, Mask, Matrix, Vector

Predict = Callable[[Vector], Vector]


def difference_jacobian(predict: Predict, psi: Vector, h: float) -> Matrix:
    """Return G by forward differences."""
    y = predict(psi)
    return np.column_stack([(predict(psi + h * unit) - y) / h for unit in np.eye(psi.size)])


def force_columns(
    element_matrices: Matrix, element_dofs: Indices, moduli: Vector, U: Vector
) -> Matrix:
    """Return B for all degrees of freedom and all elements: column k is element k's force."""
    B = np.zeros((U.size, moduli.size))
    for k, dofs in enumerate(element_dofs):
        B[dofs, k] = moduli[k] * element_matrices[k] @ U[dofs]
    return B


def jacobian(K: Matrix, B: Matrix, Q: Matrix) -> Matrix:
    """Return G = −QK⁻¹B."""
    return np.asarray(-Q @ np.linalg.solve(K, B))


def adjoint_gradient(K: Matrix, B: Matrix, by_U: Vector) -> tuple[Vector, Vector]:
    """Return the gradient of χ by Ψ, and the adjoint state, given the gradient of χ by U."""
    nu = np.asarray(np.linalg.solve(K.T, by_U), dtype=float)
    return -B.T @ nu, nu


def taylor_test(
    function: Predict, psi: Vector, v: Vector, derivative: Vector, steps: Vector
) -> tuple[Vector, float]:
    """Return the Taylor remainders along v, and the log-log slope between the last two."""
    value = function(psi)
    remainders = np.array(
        [np.linalg.norm(function(psi + h * v) - value - h * derivative) for h in steps]
    )
    return remainders, float(
        np.log(remainders[-1] / remainders[-2]) / np.log(steps[-1] / steps[-2])
    )


def _taylor_test_by_regression(
    function: Predict, psi: Vector, v: Vector, derivative: Vector, steps: Vector
) -> tuple[Vector, float]:
    remainders, _ = taylor_test(function, psi, v, derivative, steps)
    return remainders, float(np.polyfit(np.log(steps), np.log(remainders), 1)[0])


def _taylor_test_without_the_step(
    function: Predict, psi: Vector, v: Vector, derivative: Vector, steps: Vector
) -> tuple[Vector, float]:
    gaps = [function(psi + h * v) - function(psi) - derivative for h in steps]
    remainders = np.array([np.linalg.norm(gap) for gap in gaps])
    return remainders, float((np.diff(np.log(remainders)) / np.diff(np.log(steps)))[-1])


def _edge_gradient(K: Matrix, prescribed: Mask, by_U: Vector) -> Vector:
    free = ~prescribed
    nu = np.linalg.solve(K[free][:, free].T, by_U[free])
    return np.asarray(by_U[prescribed] - K[free][:, prescribed].T @ nu)


def _curved(A: Matrix, psi: Vector) -> Vector:
    return A @ np.exp(psi)


def _nudges_left_in(predict: Predict, psi: Vector, h: float) -> Matrix:
    nudged = psi + h * np.tri(psi.size)
    return np.column_stack([(predict(point) - predict(psi)) / h for point in nudged])


def _taylor_inputs(rng: np.random.Generator) -> tuple[Predict, Vector, Vector, Vector, Vector]:
    A, (psi, v) = rng.normal(size=(4, 3)), rng.normal(size=(2, 3))
    if psi[0] < 0:  # a function that returns one number, as the lesson's misfit does
        A = A[0]
    derivative = A @ (np.exp(psi) * v) + 0.1  # a little wrong, so that the slope is not always 2
    return partial(_curved, A), psi, v, derivative, np.array([0.5, 0.3, 0.1, 0.02])


def _matrices(rng: np.random.Generator) -> tuple[Matrix, Matrix, Matrix]:
    return rng.normal(size=(5, 5)) + 4 * np.eye(5), rng.normal(size=(5, 3)), rng.normal(size=(4, 5))


def _elastic_matrices(rng: np.random.Generator) -> tuple[Matrix, Matrix, Matrix]:
    """Return K, B and Q with a positive definite K, so that Cholesky's method is a right answer."""
    root, B, Q = _matrices(rng)
    return root @ root.T, B, Q


EXERCISES = {
    "2.a": Exercise(
        reference=difference_jacobian,
        inputs=lambda rng: (partial(_curved, rng.normal(size=(4, 3))), rng.normal(size=3), 0.01),
        mistakes={
            "Each unknown gives a column of G, not a row.": lambda predict, psi, h: (
                difference_jacobian(predict, psi, h).T
            ),
            "Divide the change by h.": lambda predict, psi, h: (
                h * difference_jacobian(predict, psi, h)
            ),
            "Change one unknown at a time: start from psi again for each column.": _nudges_left_in,
            "Those are central differences, which take twice the calls. Step forwards only.": (
                lambda predict, psi, h: (
                    (difference_jacobian(predict, psi, h) + difference_jacobian(predict, psi, -h))
                    / 2
                )
            ),
        },
        most_calls=4,
    ),
    "2.b": Exercise(
        reference=force_columns,
        inputs=lambda rng: (*random_elements(rng), rng.normal(size=16)),
        mistakes={
            "That is the derivative by E. The one by ln E keeps the modulus.": lambda M, d, E, U: (
                force_columns(M, d, np.ones_like(E), U)
            ),
            "These are the moduli themselves, not their logs.": lambda M, d, E, U: force_columns(
                M, d, np.exp(E), U
            ),
            "B is the force needed. The minus sign comes later, in G.": lambda M, d, E, U: (
                -force_columns(M, d, E, U)
            ),
        },
    ),
    "2.c": Exercise(
        reference=jacobian,
        inputs=_elastic_matrices,
        mistakes={
            "The body moves against the force, so there is a minus sign.": lambda K, B, Q: (
                -jacobian(K, B, Q)
            ),
            "Solve with K instead of multiplying by it.": lambda K, B, Q: -Q @ K @ B,
            "K⁻¹ is the inverse matrix, and 1 / K is not. Use np.linalg.solve.": (
                lambda K, B, Q: -Q @ (1 / K) @ B
            ),
            "That is dU/dΨ. The sensors see it through Q.": lambda K, B, Q: -np.linalg.solve(K, B),
        },
        most_solves=3,
    ),
    "2.d": Exercise(
        reference=adjoint_gradient,
        inputs=lambda rng: (*_matrices(rng)[:2], rng.normal(size=5)),
        mistakes={
            "K is not symmetric here, so solve with its transpose.": lambda K, B, by_U: (
                adjoint_gradient(K.T, B, by_U)
            ),
            "The gradient has a minus sign, from dU/dΨ = −K⁻¹B.": lambda K, B, by_U: (
                adjoint_gradient(K, -B, by_U)
            ),
            "The minus sign belongs to the gradient, and not to ν.": lambda K, B, by_U: (
                adjoint_gradient(K, -B, -by_U)
            ),
            "Solve with Kᵀ instead of multiplying by it.": lambda K, B, by_U: (
                -B.T @ K.T @ by_U,
                K.T @ by_U,
            ),
            "Return the gradient first, and then ν.": lambda K, B, by_U: adjoint_gradient(
                K, B, by_U
            )[::-1],
        },
        most_solves=1,
    ),
    "2.e": Exercise(
        reference=taylor_test,
        inputs=_taylor_inputs,
        mistakes={
            "Subtract the tangent's prediction, h × derivative, too.": lambda f, psi, v, d, steps: (
                taylor_test(f, psi, v, 0 * d, steps)
            ),
            "Take the slope from the last two steps, the smallest.": lambda f, psi, v, d, steps: (
                taylor_test(f, psi, v, d, steps)[0],
                taylor_test(f, psi, v, d, steps[:2])[1],
            ),
            "The derivative is a rate, so multiply it by h.": _taylor_test_without_the_step,
            "Use only the last two steps, not a fit to all.": _taylor_test_by_regression,
            "A remainder is a length, not its square.": lambda f, psi, v, d, steps: (
                taylor_test(f, psi, v, d, steps)[0] ** 2,
                taylor_test(f, psi, v, d, steps)[1] * 2,
            ),
            "The slope is the change in ln(remainder) over the change in ln h, not its inverse.": (
                lambda f, psi, v, d, steps: (
                    taylor_test(f, psi, v, d, steps)[0],
                    1 / taylor_test(f, psi, v, d, steps)[1],
                )
            ),
            "Do not divide the remainder by h.": lambda f, psi, v, d, steps: (
                taylor_test(f, psi, v, d, steps)[0] / steps,
                taylor_test(f, psi, v, d, steps)[1] - 1,
            ),
        },
    ),
    "2.1": Exercise(
        reference=lambda K, B, Q, v: -Q @ np.linalg.solve(K, B @ v),
        inputs=lambda rng: (*_matrices(rng), rng.normal(size=3)),
        mistakes={
            "The body moves against the force Bv, so there is a minus sign.": lambda K, B, Q, v: (
                Q @ np.linalg.solve(K, B @ v)
            ),
            "Solve with K instead of multiplying by it.": lambda K, B, Q, v: -Q @ K @ B @ v,
        },
        most_solves=1,
    ),
    "2.2": Exercise(
        reference=lambda K, B, Q, r: -B.T @ np.linalg.solve(K.T, Q.T @ r),
        inputs=lambda rng: (*_matrices(rng), rng.normal(size=4)),
        mistakes={
            "K is not symmetric here, so solve with its transpose.": lambda K, B, Q, r: (
                -B.T @ np.linalg.solve(K, Q.T @ r)
            ),
            "That is the misfit's gradient, −Gᵀr. Check the sign.": lambda K, B, Q, r: (
                B.T @ np.linalg.solve(K.T, Q.T @ r)
            ),
        },
        most_solves=1,
    ),
    "2.6": Exercise(
        reference=_edge_gradient,
        inputs=lambda rng: (
            rng.normal(size=(7, 7)) + 5 * np.eye(7),
            rng.permutation(7) < 3,
            rng.normal(size=7),
        ),
        mistakes={
            "χ also depends on the prescribed entries directly.": lambda K, prescribed, by_U: (
                _edge_gradient(K, prescribed, by_U * ~prescribed)
            ),
            "K is not symmetric here: transpose both of its blocks.": lambda K, prescribed, by_U: (
                _edge_gradient(K.T, prescribed, by_U)
            ),
            "K is not symmetric here, so K_pf is not the transpose of K_fp.": lambda K, p, by_U: (
                by_U[p] - K[p][:, ~p] @ np.linalg.solve(K[~p][:, ~p].T, by_U[~p])
            ),
        },
        most_solves=1,
    ),
}

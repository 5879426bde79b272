"""Checks for the steps and exercises on nonlinear elastography."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from vbcourse import Exercise
from vbhelpers.arrays import Indices, Matrix, Sparse, Vector

Solve = Callable[[Matrix], Matrix]


def sparse_step(
    K: Sparse, B: Sparse, Q: Sparse, R: Sparse, tau: float, r: Vector, mu: Vector
) -> Vector:
    return _block_solve(K, K.T, B, Q, R / tau, r, -R @ mu / tau)


def coarsen(fine: Matrix, factor: int, power: float) -> Matrix:
    blocks = fine.reshape(len(fine) // factor, factor, -1, factor)
    if power == 0:
        return np.asarray(blocks.mean(axis=(1, 3)))
    return np.asarray(np.log(np.exp(power * blocks).mean(axis=(1, 3))) / power)


def inverse_iteration(solve: Solve, W: Matrix, steps: int) -> Matrix:
    for _ in range(steps):
        columns, triangle = np.linalg.qr(solve(W))
        W = columns * np.sign(np.diag(triangle))
    return W


def _block_solve(
    K: Sparse, adjoint: Sparse, B: Sparse, Q: Sparse, corner: Sparse, r: Vector, pull: Vector
) -> Vector:
    system = sparse.bmat([[K, None, B], [Q.T @ Q, adjoint, None], [None, B.T, corner]], "csc")
    right_side = np.concatenate([np.zeros(K.shape[0]), Q.T @ r, pull])
    return np.asarray(spsolve(system, right_side)[-pull.size :])


def _sparse_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    *matrices, tau, mu = _inputs(rng)
    return *map(sparse.csr_matrix, matrices), tau, rng.normal(size=4), mu


def _fine_field(rng: np.random.Generator) -> tuple[Matrix, int, float]:
    factor = int(rng.integers(2, 4))
    return rng.normal(size=(2 * factor, 3 * factor)), factor, float(rng.choice([-1, 0, 0, 2]))


def _weak_directions(rng: np.random.Generator) -> tuple[Solve, Matrix, int]:
    root = rng.normal(size=(6, 12))
    inverse, W = np.linalg.inv(root @ root.T), np.linalg.qr(rng.normal(size=(6, 3)))[0]
    return lambda W: inverse @ W, W, int(rng.integers(2, 5))


def _signs_left_open(solve: Solve, W: Matrix, steps: int) -> Matrix:
    for _ in range(steps):
        W = np.linalg.qr(solve(W))[0]
    return W


def _only_normalised(solve: Solve, W: Matrix, steps: int) -> Matrix:
    return np.hstack([inverse_iteration(solve, w[:, None], steps) for w in W.T])


def _dissected(grid: Indices, cut_at: int = 2, square_axis: int = 0) -> Indices:
    if grid.size == 0:
        return grid.ravel()
    rows, columns = grid.shape
    axis = square_axis if rows == columns else int(rows < columns)
    middle = grid.shape[axis] // 2
    before, cut, after = np.split(grid, [middle, middle + 1], axis=axis)
    parts = [_dissected(half, cut_at, square_axis) for half in (before, after)]
    parts.insert(cut_at, cut.ravel())
    return np.concatenate(parts)


def _inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    K, B, Q = rng.normal(size=(5, 5)) + 4 * np.eye(5), rng.normal(size=(5, 3)), np.eye(5)[:4]
    return K, B, Q, np.diag(rng.uniform(1, 2, 3)), rng.uniform(5, 20), rng.normal(size=3)


def _solve(K: Matrix, B: Matrix, Q: Matrix, R: Matrix, tau: float, b: Vector) -> Vector:
    G = -Q @ np.linalg.solve(K, B)
    return np.asarray(np.linalg.solve(tau * G.T @ G + R, b))


def _untransposed(K: Matrix, B: Matrix, Q: Matrix, R: Matrix, tau: float, b: Vector) -> Vector:
    inverse = np.linalg.inv(K)
    return np.asarray(np.linalg.solve(tau * B.T @ inverse @ Q.T @ Q @ inverse @ B + R, b))


EXERCISES = {
    "10.a": Exercise(
        reference=sparse_step,
        inputs=_sparse_inputs,
        mistakes={
            "The adjoint's row has the transpose of K.": lambda K, B, Q, R, tau, r, mu: (
                _block_solve(K, K, B, Q, R / tau, r, -R @ mu / tau)
            ),
            "The prior pulls on μ too: the last right-hand side is not zero.": (
                lambda K, B, Q, R, tau, r, mu: sparse_step(K, B, Q, R, tau, r, 0 * mu)
            ),
            "The last row was divided by τ, on both sides.": lambda K, B, Q, R, tau, r, mu: (
                sparse_step(K, B, Q, R, tau, r, tau * mu)
            ),
            "The last block of the matrix is R/τ, not R.": lambda K, B, Q, R, tau, r, mu: (
                _block_solve(K, K.T, B, Q, R, r, -R @ mu / tau)
            ),
            "τ is missing. Equation (3) divides both R and Rμ by it.": (
                lambda K, B, Q, R, tau, r, mu: sparse_step(K, B, Q, R, 1.0, r, mu)
            ),
            "The prior pulls μ back: check the sign of the last right-hand side.": (
                lambda K, B, Q, R, tau, r, mu: sparse_step(K, B, Q, R, tau, r, -mu)
            ),
            "Return the step, not the new μ.": lambda K, B, Q, R, tau, r, mu: (
                mu + sparse_step(K, B, Q, R, tau, r, mu)
            ),
        },
        most_solves=1,
    ),
    "10.b": Exercise(
        reference=coarsen,
        inputs=_fine_field,
        mistakes={
            "Return the logarithm of the mean modulus.": lambda fine, factor, power: np.exp(
                coarsen(fine, factor, power)
            ),
            "`fine` holds logarithms. Unless the power is 0, average c itself to that power.": (
                lambda fine, factor, power: coarsen(fine, factor, 0)
            ),
            "Undo the power after averaging.": lambda fine, factor, power: (
                (power or 1) * coarsen(fine, factor, power)
            ),
        },
    ),
    "10.c": Exercise(
        reference=inverse_iteration,
        inputs=_weak_directions,
        mistakes={
            "Flip each column whose entry on the triangle's diagonal is negative.": (
                _signs_left_open
            ),
            "Unit length is not enough: the columns must also be orthogonal.": _only_normalised,
            "That is one step. Repeat it `steps` times, each time from the last W.": (
                lambda solve, W, steps: inverse_iteration(solve, W, 1)
            ),
        },
    ),
    "10.1": Exercise(
        reference=_solve,
        inputs=_inputs,
        mistakes={
            "The last row was divided by τ, so b must be too.": lambda K, B, Q, R, tau, b: _solve(
                K, B, Q, R, tau, tau * b
            ),
            "The adjoint's row has the transpose of K.": _untransposed,
        },
    ),
    "10.2": Exercise(
        reference=lambda first, second: 1 / (1 / first + 1 / second),
        inputs=lambda rng: tuple(rng.uniform(100, 3000, 2)),
        mistakes={
            "Two errors give a lower SNR than either. Add the variances.": lambda first, second: (
                first + second
            ),
            "An SNR is a ratio of squares already, so do not square it.": lambda first, second: (
                (first**-2 + second**-2) ** -0.5
            ),
        },
    ),
    "10.6": Exercise(
        reference=lambda log_system, log_K, tau, d_psi: (
            log_system - 2 * log_K + d_psi * np.log(tau)
        ),
        inputs=lambda rng: (*rng.uniform(5, 50, 3), int(rng.integers(3, 9))),
        mistakes={
            "The last block is P/τ, so multiply τ back in.": lambda log_system, log_K, tau, d_psi: (
                log_system - 2 * log_K - d_psi * np.log(tau)
            ),
            "K is on the diagonal twice.": lambda log_system, log_K, tau, d_psi: (
                log_system - log_K + d_psi * np.log(tau)
            ),
            "Each of the rows of P was divided by τ.": lambda log_system, log_K, tau, d_psi: (
                log_system - 2 * log_K + np.log(tau)
            ),
            "The last block is P/τ, not P.": lambda log_system, log_K, tau, d_psi: (
                log_system - 2 * log_K
            ),
        },
    ),
    "10.7": Exercise(
        reference=lambda grid: _dissected(grid),
        inputs=lambda rng: (np.arange(60).reshape(rng.choice([4, 5, 6, 10]), -1),),
        mistakes={
            "A cut comes after the two parts that it separates.": lambda grid: _dissected(
                grid, cut_at=0
            ),
            "A cut comes after both parts, and not between them.": lambda grid: _dissected(
                grid, cut_at=1
            ),
            "A square grid is cut along a row.": lambda grid: _dissected(grid, square_axis=1),
        },
    ),
}

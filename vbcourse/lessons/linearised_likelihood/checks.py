"""Checks for the steps and exercises on the linearised likelihood."""

import numpy as np

from vbcourse import Exercise
from vbhelpers.arrays import Matrix, Vector


def log_likelihood(r: Vector, tau: float) -> float:
    """Return the log density of a residual of independent Gaussian noise with precision τ."""
    return float(r.size / 2 * np.log(tau / (2 * np.pi)) - tau / 2 * r @ r)


def linearised_likelihood(r: Vector, G: Matrix, tau: float) -> tuple[Vector, Matrix]:
    """Return the slope τGᵀr and the precision τGᵀG of the linearised log likelihood."""
    return tau * G.T @ r, tau * G.T @ G


def spectrum(G: Matrix) -> tuple[Vector, Matrix]:
    """Return the rising eigenvalues of GᵀG, and eigenvectors whose largest entry is positive."""
    s, vectors = np.linalg.eigh(G.T @ G)
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(s.size)]
    return np.asarray(s, dtype=float), vectors * np.sign(largest)


def subspace_maps(mu: Vector, W: Matrix, precisions: Vector, z: Matrix) -> Matrix:
    """Return one map Ψ = μ + WΘ for each row of standard normal numbers in z."""
    return np.asarray(mu + (z / np.sqrt(precisions)) @ W.T)


def subspace_std(W: Matrix, precisions: Vector) -> Vector:
    """Return the standard deviation of each entry of μ + WΘ."""
    return np.asarray(np.sqrt(W**2 @ (1 / precisions)))


def _spectrum_by_signed_maximum(G: Matrix) -> tuple[Vector, Matrix]:
    s, vectors = np.linalg.eigh(G.T @ G)
    return np.asarray(s, dtype=float), vectors * np.sign(vectors.max(axis=0))


def _spectrum_unsorted(G: Matrix) -> tuple[Vector, Matrix]:
    s, vectors = (np.real(part) for part in np.linalg.eig(G.T @ G))
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(s.size)]
    return np.asarray(s, dtype=float), vectors * np.sign(largest)


def _spectrum_with_rows_flipped(G: Matrix) -> tuple[Vector, Matrix]:
    s, vectors = np.linalg.eigh(G.T @ G)
    signs = np.sign(np.sum(vectors * spectrum(G)[1], axis=0))
    return np.asarray(s, dtype=float), vectors * signs[:, None]


def _subspace(rng: np.random.Generator, size: int = 6, d_theta: int = 3) -> tuple[Matrix, Vector]:
    W = np.linalg.qr(rng.normal(size=(size, d_theta)))[0]
    return np.asarray(W, float), rng.uniform(2, 9, d_theta)


def _held_and_free(G: Matrix, tau: float) -> tuple[Vector, Vector]:
    H = tau * G.T @ G
    return np.diag(H) ** -0.5, np.sqrt(np.diag(np.linalg.inv(H)))


EXERCISES = {
    "3.a": Exercise(
        reference=log_likelihood,
        inputs=lambda rng: (rng.normal(size=int(rng.uniform(1, 9))), rng.uniform(2, 5)),
        mistakes={
            "The exponent is −τr²/2. Keep its half.": lambda r, tau: (
                log_likelihood(r, tau) - tau / 2 * r @ r
            ),
            "The logarithm of a square root brings a factor ½.": lambda r, tau: (
                r.size * np.log(tau / (2 * np.pi)) - tau / 2 * r @ r
            ),
            "A larger residual must lower the likelihood. Check its sign.": lambda r, tau: (
                log_likelihood(r, tau) + tau * r @ r
            ),
            "np.linalg.norm gives |r|, and you need its square.": lambda r, tau: (
                log_likelihood(0 * r, tau) - tau / 2 * np.linalg.norm(r)
            ),
            "Keep the first term: it matters once τ is unknown.": lambda r, tau: -tau / 2 * r @ r,
            "Every datum brings its own factor √(τ/2π).": lambda r, tau: (
                np.log(tau / (2 * np.pi)) / 2 - tau / 2 * r @ r
            ),
            "τ is the precision, 1/σ², not the variance.": lambda r, tau: log_likelihood(
                r, 1 / tau
            ),
            "Keep the 2π, so that the density integrates to 1.": lambda r, tau: (
                r.size / 2 * np.log(tau) - tau / 2 * r @ r
            ),
            "tau / 2 * np.pi multiplies by π. Write tau / (2 * np.pi).": lambda r, tau: (
                r.size / 2 * np.log(tau / 2 * np.pi) - tau / 2 * r @ r
            ),
        },
    ),
    "3.b": Exercise(
        reference=linearised_likelihood,
        inputs=lambda rng: (rng.normal(size=6), rng.normal(size=(6, 4)), rng.uniform(2, 9)),
        mistakes={
            "Two minus signs meet in the slope: −τ/2 and the cross term's.": lambda r, G, tau: (
                linearised_likelihood(-r, G, tau)
            ),
            "The −½ stands outside H, so H itself has no half.": lambda r, G, tau: (
                tau * G.T @ r,
                tau / 2 * G.T @ G,
            ),
            "Both carry the factor τ.": lambda r, G, tau: linearised_likelihood(r, G, 1.0),
            "The slope carries the factor τ, just as H does.": lambda r, G, tau: (
                linearised_likelihood(r / tau, G, tau)
            ),
            "There are two equal cross terms, so the slope has no half.": lambda r, G, tau: (
                linearised_likelihood(r / 2, G, tau)
            ),
            "The 2 of the cross term cancels the half in τ/2.": lambda r, G, tau: (
                linearised_likelihood(2 * r, G, tau)
            ),
            "The minus sign stands outside H, so H itself has none.": lambda r, G, tau: (
                tau * G.T @ r,
                -tau * G.T @ G,
            ),
        },
    ),
    "3.c": Exercise(
        reference=spectrum,
        inputs=lambda rng: (rng.normal(size=(7, 4)),),
        mistakes={
            "Put the least sensitive direction first.": lambda G: (
                spectrum(G)[0][::-1],
                spectrum(G)[1][:, ::-1],
            ),
            "Those are G's singular values. Sensitivities are their squares.": lambda G: (
                np.sqrt(spectrum(G)[0]),
                spectrum(G)[1],
            ),
            "Flip each column whose entry of largest size is negative.": lambda G: tuple(
                np.linalg.eigh(G.T @ G)
            ),
            "np.linalg.eig does not sort the eigenvalues. Use np.linalg.eigh.": _spectrum_unsorted,
            "Take np.abs before argmax: size ignores the sign.": _spectrum_by_signed_maximum,
            "The directions are the columns, so flip columns and not rows.": (
                _spectrum_with_rows_flipped
            ),
        },
    ),
    "3.d": Exercise(
        reference=subspace_maps,
        inputs=lambda rng: (rng.normal(size=6), *_subspace(rng), rng.normal(size=(4, 3))),
        mistakes={
            "Scale z by the sd, 1/√λ, and not by the variance.": lambda mu, W, precisions, z: (
                subspace_maps(mu, W, precisions**2, z)
            ),
            "A high precision means a small spread: divide by √λ.": lambda mu, W, precisions, z: (
                subspace_maps(mu, W, 1 / precisions, z)
            ),
            "The sd is 1/√λ, and you multiplied z by λ.": lambda mu, W, precisions, z: (
                subspace_maps(mu, W, precisions**-2, z)
            ),
            "z has sd 1. Scale it to the sd of Θ first.": lambda mu, W, precisions, z: mu + z @ W.T,
            "Add the centre μ.": lambda mu, W, precisions, z: subspace_maps(
                0 * mu, W, precisions, z
            ),
        },
    ),
    "3.e": Exercise(
        reference=subspace_std,
        inputs=lambda rng: _subspace(rng, d_theta=int(rng.uniform(1, 7))),
        mistakes={
            "That is half the error bar. Return the sd, without the 1.96.": lambda W, precisions: (
                1.96 * subspace_std(W, precisions)
            ),
            "The variance of Θᵢ is 1/λᵢ, not λᵢ.": lambda W, precisions: subspace_std(
                W, 1 / precisions
            ),
            "Square the entries of W, since variances scale by the square.": lambda W, precisions: (
                np.sqrt(W @ (1 / precisions))
            ),
            "An entry of W can be negative. Add variances, then take the root.": (
                lambda W, precisions: W @ precisions**-0.5
            ),
            "That is the variance. Take its square root.": lambda W, precisions: (
                subspace_std(W, precisions) ** 2
            ),
            "Variances of independent terms add; their sds do not.": lambda W, precisions: (
                np.abs(W) @ precisions**-0.5
            ),
        },
    ),
    "3.1": Exercise(
        reference=lambda G, tau, v: (tau * np.sum((G @ v) ** 2)) ** -0.5,
        inputs=lambda rng: (rng.normal(size=(6, 4)), rng.uniform(2, 9), rng.normal(size=4)),
        mistakes={
            "That is the variance. Take its square root.": lambda G, tau, v: (
                1 / (tau * np.sum((G @ v) ** 2))
            ),
            "τ is 1/σ², so it belongs under the root.": lambda G, tau, v: (
                1 / (tau * np.linalg.norm(G @ v))
            ),
            "That is the sd of vᵀΨ with the whole map unknown. Here only h is.": lambda G, tau, v: (
                np.sqrt(v @ np.linalg.solve(tau * G.T @ G, v))
            ),
        },
    ),
    "3.2": Exercise(
        reference=lambda c, W, precisions: np.sqrt((c @ W) ** 2 @ (1 / precisions)),
        inputs=lambda rng: (rng.normal(size=300), *_subspace(rng, 300)),
        mistakes={
            "Elements are correlated: sum over them, then square.": lambda c, W, precisions: (
                np.sqrt(c**2 @ W**2 @ (1 / precisions))
            ),
            "That is the variance. Take its square root.": lambda c, W, precisions: (
                (c @ W) ** 2 @ (1 / precisions)
            ),
            "A variance is one over a precision.": lambda c, W, precisions: np.sqrt(
                (c @ W) ** 2 @ precisions
            ),
        },
        most_bytes=300 * 300 * 8 // 4,  # a quarter of the covariance
    ),
    "3.6": Exercise(
        reference=_held_and_free,
        inputs=lambda rng: (rng.normal(size=(6, 4)), rng.uniform(2, 9)),
        mistakes={
            "Return the one with the others held first.": lambda G, tau: _held_and_free(G, tau)[
                ::-1
            ],
            "Those are the variances. Take their square roots.": lambda G, tau: tuple(
                std**2 for std in _held_and_free(G, tau)
            ),
            "The diagonal of the inverse is not one over the diagonal.": lambda G, tau: (
                (_held_and_free(G, tau)[0],) * 2
            ),
        },
    ),
}

"""Checks for the steps and exercises on the variational updates."""

import numpy as np
from scipy.special import digamma, gammaln, rel_entr

from vbcourse import Exercise
from vbhelpers.arrays import Matrix, Vector


def divergence(log_q: Matrix, log_p: Matrix, cell: float) -> float:
    """Return KL(q ‖ p) from two log densities on a grid whose cells have the size `cell`."""
    return float(np.sum(np.exp(log_q) * (log_q - log_p)) * cell)


def expected_misfit(r: Vector, s: Vector, precisions: Vector) -> float:
    """Return m = |r|² + Σ sᵢ/λᵢ."""
    return float(r @ r + np.sum(s / precisions))


def bound(
    m: float, d_y: int, prior_precisions: Vector, precisions: Vector, a: float, b: float
) -> float:
    """Return F = ⟨ln likelihood⟩ − KL_Θ − KL_τ, for the prior p(τ) = 1/τ."""
    fit = d_y / 2 * (digamma(a) - np.log(b) - np.log(2 * np.pi)) - a / b * m / 2
    return float(fit - _theta_divergence(prior_precisions / precisions) - _tau_divergence(a))


def update_theta(tau: float, s: Vector, prior_precisions: Vector) -> Vector:
    """Return λ = λ₀ + ⟨τ⟩s."""
    return prior_precisions + tau * s


def update_tau(r: Vector, s: Vector, precisions: Vector) -> tuple[float, float]:
    """Return a = d_y/2 and b = m/2."""
    return r.size / 2, expected_misfit(r, s, precisions) / 2


def _theta_divergence(ratio: Vector) -> float:
    return float(np.sum(ratio - 1 - np.log(ratio)) / 2)


def _tau_divergence(a: float) -> float:
    return float(a * digamma(a) - a - gammaln(a))


def _two_densities(rng: np.random.Generator) -> tuple[Matrix, Matrix, float]:
    shape, cell = [(12,), (4, 5)][rng.integers(2)], rng.uniform(0.1, 0.5)
    q, p = rng.uniform(0.1, 1, (2, *shape))
    log_q, log_p = np.log(q), np.log(p)
    # As in the lesson, the densities underflow in their tails, and p need not have area 1.
    log_q.flat[:2], log_p.flat[:2] = (-1000, -20), (-5, -1000)
    return log_q - np.log(np.exp(log_q).sum() * cell), log_p, cell


def _residual_and_directions(rng: np.random.Generator) -> tuple[Vector, Vector, Vector]:
    d_theta = int(rng.uniform(1, 5))  # the five readings have a single direction
    return rng.normal(size=7), rng.uniform(0.5, 3, d_theta), rng.uniform(2, 6, d_theta)


def _factors(rng: np.random.Generator) -> tuple[float, int, Vector, Vector, float, float]:
    precisions = rng.uniform(0.2, 1, 3), rng.uniform(2, 6, 3)
    return rng.uniform(2, 9), 7, *precisions, rng.uniform(2, 5), rng.uniform(0.3, 1.5)


def _correlated(rng: np.random.Generator) -> tuple[Matrix]:
    root = rng.normal(size=(4, 6))
    return (root @ root.T,)


def _inputs(rng: np.random.Generator) -> tuple[float, Vector, Matrix, Matrix]:
    root = rng.normal(size=(3, 6))
    return rng.uniform(1, 2), rng.normal(size=7), rng.normal(size=(7, 3)), root @ root.T


def _rate(b0: float, r: Vector, GW: Matrix, precision_matrix: Matrix) -> float:
    return float(b0 + (r @ r + np.trace(np.linalg.solve(precision_matrix, GW.T @ GW))) / 2)


def _divergence(q_mean: float, q_std: float, p_mean: float, p_std: float) -> float:
    return float(np.log(p_std / q_std) + (q_std**2 + (q_mean - p_mean) ** 2) / p_std**2 / 2 - 0.5)


EXERCISES = {
    "4.a": Exercise(
        reference=divergence,
        inputs=_two_densities,
        mistakes={
            "That is KL(p ‖ q). The average is over q.": lambda q, p, cell: divergence(p, q, cell),
            "A sum becomes an integral only when it is multiplied by the cell's size.": (
                lambda q, p, cell: divergence(q, p, 1.0)
            ),
            "Weight each point by q, which is exp(log_q).": lambda q, p, cell: np.sum(q - p) * cell,
            "np.mean weights all points equally. An average over q weights each by q × cell.": (
                lambda q, p, cell: np.mean(q - p)
            ),
            "A density underflowed to zero. Use log_q − log_p, not the log of a density.": (
                lambda q, p, cell: np.sum(np.exp(q) * np.log(np.exp(q) / np.exp(p))) * cell
            ),
            "p underflowed to zero, which makes the sum infinite. Use log_p as it is given.": (
                lambda q, p, cell: np.sum(rel_entr(np.exp(q), np.exp(p))) * cell
            ),
        },
    ),
    "4.b": Exercise(
        reference=expected_misfit,
        inputs=_residual_and_directions,
        mistakes={
            "The spread of Θ adds to the misfit as well.": lambda r, s, precisions: r @ r,
            "The variance of Θᵢ is 1/λᵢ, not λᵢ.": lambda r, s, precisions: r @ r + s @ precisions,
            "np.linalg.norm gives |r|, and you need its square.": lambda r, s, precisions: (
                np.linalg.norm(r) + np.sum(s / precisions)
            ),
            "⟨Θᵢ²⟩ is the variance 1/λᵢ, not the sd.": lambda r, s, precisions: expected_misfit(
                r, s, np.sqrt(precisions)
            ),
            "The misfit has no factor ½. That belongs to the likelihood.": (
                lambda r, s, precisions: expected_misfit(r, s, precisions) / 2
            ),
            "s is |Gw|², so it is squared already.": lambda r, s, precisions: expected_misfit(
                r, s**2, precisions
            ),
        },
    ),
    "4.c": Exercise(
        reference=bound,
        inputs=_factors,
        mistakes={
            "⟨ln τ⟩ is digamma(a) − ln b, a little less than ln⟨τ⟩.": lambda m, n, p0, p, a, b: (
                bound(m, n, p0, p, a, b) + n / 2 * (np.log(a) - digamma(a))
            ),
            "The ratio in KL_Θ is the prior's precision over q's.": lambda m, n, p0, p, a, b: bound(
                m, n, p, p0, a, b
            ),
            "KL_Θ has a factor ½.": lambda m, n, p0, p, a, b: (
                bound(m, n, p0, p, a, b) - _theta_divergence(p0 / p)
            ),
            "The misfit term of the fit is −⟨τ⟩m/2. Keep its half.": lambda m, n, p0, p, a, b: (
                bound(2 * m, n, p0, p, a, b)
            ),
            "The misfit m is multiplied by ⟨τ⟩.": lambda m, n, p0, p, a, b: bound(
                m * b / a, n, p0, p, a, b
            ),
            "KL_Θ must be zero when the ratio is 1. Keep the −1.": lambda m, n, p0, p, a, b: (
                bound(m, n, p0, p, a, b) - p.size / 2
            ),
            "In KL_Θ the logarithm of the ratio is subtracted.": lambda m, n, p0, p, a, b: (
                bound(m, n, p0, p, a, b) - np.sum(np.log(p0 / p))
            ),
            "KL_τ is missing.": lambda m, n, p0, p, a, b: (
                bound(m, n, p0, p, a, b) + _tau_divergence(a)
            ),
            "Keep the ln 2π: F is to be compared with the evidence.": lambda m, n, p0, p, a, b: (
                bound(m, n, p0, p, a, b) + n / 2 * np.log(2 * np.pi)
            ),
        },
    ),
    "4.d": Exercise(
        reference=update_theta,
        inputs=lambda rng: (rng.uniform(2, 5), rng.uniform(0.5, 3, 4), rng.uniform(0.2, 1, 4)),
        mistakes={
            "The prior's precision counts too.": lambda tau, s, prior: tau * s,
            "The data's precision is ⟨τ⟩s, not s alone.": lambda tau, s, prior: prior + s,
            "Those are the variances. Return the precisions.": lambda tau, s, prior: (
                1 / (prior + tau * s)
            ),
            "The −½ stands outside λ, so λ itself has no half.": lambda tau, s, prior: (
                (prior + tau * s) / 2
            ),
            "s is |Gw|², so it is squared already.": lambda tau, s, prior: prior + tau * s**2,
            "τ is a precision, so more of it means a larger λ.": lambda tau, s, prior: (
                prior + s / tau
            ),
        },
    ),
    "4.e": Exercise(
        reference=update_tau,
        inputs=_residual_and_directions,
        mistakes={
            "b needs the expected misfit m, not just |r|².": lambda r, s, p: (
                r.size / 2,
                r @ r / 2,
            ),
            "The power of τ in a Gamma density is a − 1, not a.": lambda r, s, p: (
                r.size / 2 - 1,
                expected_misfit(r, s, p) / 2,
            ),
            "The exponent is −mτ/2, so b is half of m.": lambda r, s, p: (
                r.size / 2,
                expected_misfit(r, s, p),
            ),
            "The half in b = m/2 applies to both terms of m.": lambda r, s, p: (
                r.size / 2,
                r @ r / 2 + np.sum(s / p),
            ),
            "That is SciPy's scale, 1/b. Return the rate b.": lambda r, s, p: (
                r.size / 2,
                2 / expected_misfit(r, s, p),
            ),
            "Return the shape a first, and then the rate b.": lambda r, s, p: update_tau(r, s, p)[
                ::-1
            ],
            "a counts the data, not the directions.": lambda r, s, p: (
                s.size / 2,
                expected_misfit(r, s, p) / 2,
            ),
        },
    ),
    "4.1": Exercise(
        reference=_rate,
        inputs=_inputs,
        mistakes={
            "The uncertainty in Θ adds to the misfit as well.": lambda b0, r, A, P: b0 + r @ r / 2,
            "The prior's rate b₀ is missing.": lambda b0, r, A, P: _rate(0, r, A, P),
            "The trace is of the matrix product A @ C, not of A * C.": lambda b0, r, A, P: (
                b0 + (r @ r + np.trace(A.T @ A * np.linalg.inv(P))) / 2
            ),
            "The covariance is the inverse of the precision matrix.": lambda b0, r, A, P: (
                b0 + (r @ r + np.trace(P @ A.T @ A)) / 2
            ),
            "Λ is not diagonal here, so its other entries count.": lambda b0, r, A, P: (
                b0 + (r @ r + np.sum(A**2 / np.diag(P))) / 2
            ),
        },
    ),
    "4.2": Exercise(
        reference=_divergence,
        inputs=lambda rng: tuple(rng.uniform(0.3, 3, 4)),
        mistakes={
            "That is KL(p ‖ q). Average over q.": lambda a, b, c, d: _divergence(c, d, a, b),
            "Two equal Gaussians must give zero: a constant is missing.": lambda a, b, c, d: (
                _divergence(a, b, c, d) + 0.5
            ),
        },
    ),
    "4.5": Exercise(
        reference=lambda P: np.sqrt(1 / np.diag(P) / np.diag(np.linalg.inv(P))),
        inputs=_correlated,
        mistakes={
            "That is the ratio of the variances.": lambda P: (
                1 / np.diag(P) / np.diag(np.linalg.inv(P))
            ),
            "Divide the sd under q by the true sd, not the other way round.": lambda P: np.sqrt(
                np.diag(P) * np.diag(np.linalg.inv(P))
            ),
            "The diagonal of the inverse is not the inverse of the diagonal.": lambda P: np.ones(
                len(P)
            ),
        },
    ),
}

"""Checks for the steps and exercises on learning the prior."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq

from vbcourse import Exercise
from vbhelpers.arrays import Matrix, Vector

Linearise = Callable[[Vector], tuple[Vector, Matrix]]
Learnt = tuple[Vector, Matrix, Vector, Vector]


def expected_precisions(jumps: Vector, V: Vector, epsilon: float) -> Vector:
    """Return φ = 1/(jump² + V + ε²)."""
    return 1 / (jumps**2 + V + epsilon**2)


def jump_variances(L: Matrix, Sigma: Matrix) -> Vector:
    """Return the diagonal of LΣLᵀ."""
    return np.asarray(np.sum(L @ Sigma * L, axis=1))


def full_misfit(r: Vector, G: Matrix, Sigma: Matrix) -> float:
    """Return m = |r|² + tr(GΣGᵀ)."""
    return float(r @ r + np.sum(G @ Sigma * G))


def best_epsilon(squares: Vector, d: float) -> float:
    """Return the ε at which Σ squares/(squares + ε²) = d."""
    most = np.sqrt(squares.sum() / d)
    return float(brentq(lambda epsilon: np.sum(squares / (squares + epsilon**2)) - d, 0, most))


def full_bound(
    m: float, d_y: int, tau: float, squares: Vector, phi: Vector, epsilon: float, Sigma: Matrix
) -> float:
    """Return F without its constants."""
    from_the_data = (d_y * np.log(tau) - tau * m) / 2
    from_the_jumps = np.sum(np.log(phi) - phi * (squares + epsilon**2)) / 2
    from_the_scale = (phi.size - len(Sigma)) * np.log(epsilon)
    return float(from_the_data + from_the_jumps + from_the_scale + np.linalg.slogdet(Sigma)[1] / 2)


def learn_map(
    linearise: Linearise,
    data: Vector,
    L: Matrix,
    rounds: int,
    jump_variances: Callable[..., Vector],
    full_misfit: Callable[..., float],
    best_epsilon: Callable[..., float],
    expected_precisions: Callable[..., Vector],
    full_bound: Callable[..., float],
) -> Learnt:
    """Return μ, Σ, and the ε and F of each round, from a uniform map."""
    mu, phi = np.zeros(L.shape[1]), np.full(len(L), 0.3**-2)
    tau = data.size / float(np.sum((data - linearise(mu)[0]) ** 2))
    epsilons, bounds = np.zeros(rounds), np.zeros(rounds)
    for k in range(rounds):
        y, G = linearise(mu)
        r, R = data - y, L.T * phi @ L
        Sigma = np.linalg.inv(tau * G.T @ G + R)
        step = Sigma @ (tau * G.T @ r - R @ mu)
        step = step / max(1, np.abs(step).max())
        mu = mu + step
        m = full_misfit(r - G @ step, G, Sigma)
        tau = data.size / m
        V = jump_variances(L, Sigma)
        squares = (L @ mu) ** 2 + V
        epsilons[k] = best_epsilon(squares, mu.size)
        phi = expected_precisions(L @ mu, V, epsilons[k])
        bounds[k] = full_bound(m, data.size, tau, squares, phi, epsilons[k], Sigma)
    return mu, Sigma, epsilons, bounds


STEPS = jump_variances, full_misfit, best_epsilon, expected_precisions, full_bound


def layered_precision(H: Matrix, L: Matrix, phi: Vector, kappa: float, sigma: float) -> Matrix:
    """Return the precision of Ψ and the smooth layer S together, with Ψ first."""
    R, K = L.T * phi @ L, kappa**2 * np.eye(len(H)) + L.T @ L
    return np.block([[H + R, -R], [-R, R + K @ K / sigma**2]])


def _grid() -> Matrix:
    """Return L for a 2 x 3 grid."""
    first, second = [0, 1, 3, 4, 0, 1, 2], [1, 2, 4, 5, 3, 4, 5]
    return np.asarray(np.eye(6)[first] - np.eye(6)[second])


def _loops() -> Matrix:
    """Return L for that grid when its first cell is known."""
    return _grid()[:, 1:]


def _covariance(rng: np.random.Generator) -> Matrix:
    root = rng.normal(size=(5, 8))
    return root @ root.T / 20


def _loop_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    """A mildly nonlinear model, whose first steps must be capped, upwards or downwards."""
    A = rng.normal(size=(60, 5))

    def linearise(psi: Vector) -> tuple[Vector, Matrix]:
        return A @ np.exp(psi / 4), A * np.exp(psi / 4) / 4

    truth = np.sign(A[0, 0]) * np.array([0.2, 2.5, -0.3, 2, 3])
    data = linearise(truth)[0] + 0.1 * rng.normal(size=60)
    return linearise, data, _loops(), 4, *STEPS


def _loop_with(index: int, wrong: Callable[..., Any], *given: Any) -> Learnt:
    """Run the loop with one of its arguments replaced, which stands for a slip in calling it."""
    arguments: list[Any] = [*given[:index], wrong, *given[index + 1 :]]
    return learn_map(*arguments)


def _slipped_loop(
    slip: str, linearise: Linearise, data: Vector, L: Matrix, rounds: int, *_: Any
) -> Learnt:
    """Run the loop with one slip in its own lines."""
    mu, phi = np.zeros(L.shape[1]), np.full(len(L), 0.3**-2)
    tau = data.size / float(np.sum((data - linearise(mu)[0]) ** 2))
    epsilons, bounds = np.zeros(rounds), np.zeros(rounds)
    for k in range(rounds):
        y, G = linearise(mu)
        r, R = data - y, L.T * phi @ L
        Sigma = np.linalg.inv(tau * G.T @ G + R)
        step = Sigma @ (tau * G.T @ r - (slip != "no pull") * R @ mu)
        step = {
            "no cap": step,
            "clipped": np.clip(step, -1, 1),
            "signed cap": step / max(1, step.max()),
            "always scaled": step / np.abs(step).max(),
        }.get(slip, step / max(1, np.abs(step).max()))
        mu = mu + step
        residuals = {"old residual": r, "forward call": data - linearise(mu)[0]}
        m = full_misfit(residuals.get(slip, r - G @ step), G, Sigma)
        tau = tau if slip == "old tau" else data.size / m
        V = jump_variances(L, Sigma)
        squares = (L @ mu) ** 2 + (slip != "no variance") * V
        epsilons[k] = best_epsilon(squares, mu.size)
        phi = expected_precisions(L @ mu, V, epsilons[k])
        bounds[k] = full_bound(m, data.size, tau, squares, phi, epsilons[k], Sigma)
    return mu, Sigma, epsilons, bounds


_SLIPS = {
    "no cap": "Cap the step: no entry of it may exceed 1 in absolute value.",
    "clipped": "Clipping the entries turns the step. Divide the whole step by one number.",
    "signed cap": "The cap applies to negative entries too, so take absolute values.",
    "always scaled": "Divide the step only if its largest entry exceeds 1.",
    "no pull": "The step needs the pull of the prior, −Rμ.",
    "old residual": "The misfit is that of the new μ, whose residual is r − GΔμ.",
    "forward call": "Use the linear prediction r − GΔμ, not another call of linearise.",
    "old tau": "Update τ from m in every round.",
    "no variance": "The mean square of a jump is its squared mean plus its variance.",
}


# Enough small variances that their determinant underflows, as it does in the lesson.
_UNKNOWNS, _JUMPS = 150, 280


def _bound_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    m, tau, epsilon = rng.uniform(2, 4), rng.uniform(2, 4), rng.uniform(0.2, 0.6)
    squares, phi = rng.uniform(0.1, 1, _JUMPS), rng.uniform(1, 4, _JUMPS)
    root = rng.normal(size=(_UNKNOWNS, 2 * _UNKNOWNS))
    return m, 12, tau, squares, phi, epsilon, 1e-5 * root @ root.T


def _bound_plus(extra: Callable[[float, Matrix], float], *given: Any) -> float:
    return full_bound(*given) + extra(given[5], given[6])


def _bound_without_half(*given: Any) -> float:
    squares, phi, epsilon = given[3:6]
    return full_bound(*given) + float(np.sum(np.log(phi) - phi * (squares + epsilon**2))) / 2


def _layer_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    G, phi = rng.normal(size=(8, 6)), rng.uniform(2, 9, 7)
    return G.T @ G, _grid(), phi, rng.uniform(0.3, 0.7), rng.uniform(0.3, 0.7)


def _slipped_layers(
    slip: str, H: Matrix, L: Matrix, phi: Vector, kappa: float, sigma: float
) -> Matrix:
    """Return the joint precision with one slip in it."""
    R, laplacian = L.T * phi @ L, L.T @ L
    ground = {"kappa": kappa * np.eye(len(H)), "no identity": np.full(H.shape, kappa**2)}
    K = ground.get(slip, kappa**2 * np.eye(len(H))) + (R if slip == "weighted" else laplacian)
    square = {"one K": K, "entrywise": K**2}.get(slip, K @ K)
    P_S = square / {"sigma": sigma, "times sigma": sigma**-2}.get(slip, sigma**2)
    coupling = -R * {"plus": -1, "uncoupled": 0, "doubled": 2}.get(slip, 1)
    blocks = {
        "no R": [[H + R, -R], [-R, P_S]],
        "S first": [[R + P_S, -R], [-R, H + R]],
        "other unknowns": [[H + R, H], [H, H + P_S]],
    }
    return np.block(blocks.get(slip, [[H + R, coupling], [coupling, R + P_S]]))


_LAYER_SLIPS = {
    "kappa": "The springs to the ground have the stiffness κ², not κ.",
    "no identity": "κ² belongs on the diagonal only, so multiply it by the identity.",
    "weighted": "K is built from LᵀL. The precisions φ belong to the edge layer alone.",
    "one K": "The prior of S has |KS|² in its exponent, so K appears twice.",
    "entrywise": "K**2 squares each entry. The product of matrices is K @ K.",
    "sigma": "σ is a standard deviation, so divide by its square.",
    "times sigma": "Larger pushes make a weaker prior, so divide by σ².",
    "plus": "The edge layer is Ψ − S, so the blocks off the diagonal have a minus sign.",
    "uncoupled": "The jump prior acts on Ψ − S, which couples Ψ to S. Keep the cross term.",
    "doubled": "The cross term −2ΨᵀRS is shared between two blocks, so each gets half of it.",
    "no R": "Multiplying out (Ψ − S)ᵀR(Ψ − S) also gives SᵀRS.",
    "S first": "Put the rows and columns of Ψ first, and those of S second.",
    "other unknowns": "That is the precision of the two layers. Our unknowns are their sum and S.",
}


def _best_correlation(
    e0: float, e1: float, eigenvalues: Vector, candidates: Vector, weight: float = 1
) -> tuple[float, float]:
    misfits = e0 + candidates * e1
    volumes = np.log1p(np.outer(candidates, eigenvalues)).sum(axis=1)
    best = np.argmax(weight * volumes - eigenvalues.size * np.log(misfits))
    return float(candidates[best]), float(eigenvalues.size / misfits[best])


def _correlation_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    eigenvalues = rng.uniform(0, 8, 40)
    variances = 1 / (1 + rng.uniform(1, 4) * eigenvalues)
    return variances.sum(), variances @ eigenvalues, eigenvalues, np.linspace(0, 10, 41)


EXERCISES = {
    "14.a": Exercise(
        reference=expected_precisions,
        inputs=lambda rng: (rng.normal(size=5), rng.uniform(0.1, 2, 5), rng.uniform(0.1, 0.5)),
        mistakes={
            "That is lesson 5's update. The mean of x² includes the variance.": (
                lambda jumps, V, epsilon: expected_precisions(jumps, 0 * V, epsilon)
            ),
            "V is a variance already, so do not square it.": (
                lambda jumps, V, epsilon: expected_precisions(jumps, V**2, epsilon)
            ),
            "That is 1/φ. Return the precision.": lambda jumps, V, epsilon: (
                1 / expected_precisions(jumps, V, epsilon)
            ),
            "Keep ε² beside the mean square.": lambda jumps, V, epsilon: expected_precisions(
                jumps, V, 0
            ),
            "Square the mean of each jump.": lambda jumps, V, epsilon: 1 / (jumps + V + epsilon**2),
            "ε is squared.": lambda jumps, V, epsilon: expected_precisions(jumps, V, epsilon**0.5),
        },
    ),
    "14.b": Exercise(
        reference=jump_variances,
        inputs=lambda rng: (_loops(), _covariance(rng)),
        mistakes={
            "Neighbours are correlated, so the entries of Σ off its diagonal count too.": (
                lambda L, Sigma: L**2 @ np.diag(Sigma)
            ),
            "Return variances, not standard deviations.": (
                lambda L, Sigma: np.sqrt(jump_variances(L, Sigma))
            ),
            "Take the diagonal of LΣLᵀ, not the sums of its rows.": (
                lambda L, Sigma: np.sum(L @ Sigma @ L.T, axis=1)
            ),
            "Return only the diagonal of LΣLᵀ.": lambda L, Sigma: L @ Sigma @ L.T,
        },
    ),
    "14.c": Exercise(
        reference=full_misfit,
        inputs=lambda rng: (rng.normal(size=8), rng.normal(size=(8, 5)), _covariance(rng)),
        mistakes={
            "That is the misfit of μ alone. The spread of q adds to it.": lambda r, G, Sigma: r @ r,
            "The first term is the squared length of r.": (
                lambda r, G, Sigma: np.linalg.norm(r) + full_misfit(0 * r, G, Sigma)
            ),
            "The average of |Gδ|² is added, not subtracted.": (
                lambda r, G, Sigma: full_misfit(r, G, -Sigma)
            ),
            "The trace sums only the diagonal of GΣGᵀ.": (
                lambda r, G, Sigma: r @ r + np.sum(G @ Sigma @ G.T)
            ),
            "Σ is not diagonal here, as it was in lesson 4. Use all of it.": (
                lambda r, G, Sigma: full_misfit(r, G, np.diag(np.diag(Sigma)))
            ),
        },
    ),
    "14.d": Exercise(
        reference=best_epsilon,
        # The lesson lets ε collapse, so the ends of the search must allow for tiny jumps.
        inputs=lambda rng: (10 ** rng.uniform(-8, 2) * rng.lognormal(size=24), 15),
        mistakes={
            "Return ε, not ε².": lambda squares, d: best_epsilon(squares, d) ** 2,
            "The fractions that sum to d have the squares on top, not ε².": (
                lambda squares, d: best_epsilon(squares, squares.size - d)
            ),
            "The values in `squares` are squared already.": (
                lambda squares, d: best_epsilon(squares**2, d)
            ),
            "d is n − 1 already, so take nothing from it.": (
                lambda squares, d: best_epsilon(squares, d - 1)
            ),
        },
        tolerance=1e-4,
    ),
    "14.e": Exercise(
        reference=full_bound,
        inputs=_bound_inputs,
        mistakes={
            "The term in ln ε is missing.": (
                partial(_bound_plus, lambda e, S: (_UNKNOWNS - _JUMPS) * np.log(e))
            ),
            "det Σ underflows to zero. Get its logarithm from np.linalg.slogdet.": (
                lambda *given: -np.inf
            ),
            "The factor of ln ε is the number of jumps less the number of unknowns.": (
                partial(_bound_plus, lambda e, S: -_JUMPS * np.log(e))
            ),
            "The sum over the jumps has a factor ½.": _bound_without_half,
            "The entropy is missing.": (
                partial(_bound_plus, lambda e, S: -np.linalg.slogdet(S)[1] / 2)
            ),
            "The entropy is half of ln det Σ.": (
                partial(_bound_plus, lambda e, S: np.linalg.slogdet(S)[1] / 2)
            ),
            "A wider q has more entropy. Check the sign of ln det Σ.": (
                partial(_bound_plus, lambda e, S: -np.linalg.slogdet(S)[1])
            ),
            "Leave out the constant ½ that each jump brings.": (
                partial(_bound_plus, lambda e, S: _JUMPS / 2)
            ),
        },
    ),
    "14.f": Exercise(
        reference=learn_map,
        inputs=_loop_inputs,
        mistakes={
            **{advice: partial(_slipped_loop, slip) for slip, advice in _SLIPS.items()},
            "ε depends on the mean squares of the jumps, and on the number of unknowns, μ.size.": (
                partial(_loop_with, 6, lambda squares, d: best_epsilon(squares, d - 1))
            ),
            "φ needs the variances of the jumps.": (
                partial(_loop_with, 7, lambda x, V, e: expected_precisions(x, 0 * V, e))
            ),
            "Update φ with the new ε, not with the 0.3 of the start.": (
                partial(_loop_with, 7, lambda x, V, e: expected_precisions(x, V, 0.3))
            ),
        },
        tolerance=1e-4,
    ),
    "14.g": Exercise(
        reference=layered_precision,
        inputs=_layer_inputs,
        mistakes={advice: partial(_slipped_layers, slip) for slip, advice in _LAYER_SLIPS.items()},
    ),
    "14.1": Exercise(
        reference=lambda squares, d: np.sqrt(squares.sum() / d),
        inputs=lambda rng: (rng.lognormal(size=24), 15),
        mistakes={
            "The power of ε in Z counts unknowns, not jumps.": (
                lambda squares, d: np.sqrt(squares.mean())
            ),
            "Return ε, not ε².": lambda squares, d: squares.sum() / d,
        },
    ),
    "14.4": Exercise(
        reference=lambda e0, e1, eigenvalues, candidates: _best_correlation(
            e0, e1, eigenvalues, candidates
        ),
        inputs=_correlation_inputs,
        mistakes={
            "Without the determinant in the noise's density, c = 0 always wins.": (
                partial(_best_correlation, weight=0)
            ),
            "Both terms of the bound carry a factor ½.": partial(_best_correlation, weight=2),
        },
    ),
}

"""Checks for the steps and exercises on the mean and its edges."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.linalg import solve

from vbcourse import Exercise
from vbhelpers.arrays import Matrix, Vector

Linearise = Callable[[Vector], tuple[Vector, Matrix]]


def gauss_newton_step(G: Matrix, r: Vector, tau: float, mu: Vector, R: Matrix) -> Vector:
    """Solve (τGᵀG + R) Δμ = τGᵀr − Rμ."""
    return np.asarray(np.linalg.solve(tau * G.T @ G + R, tau * G.T @ r - R @ mu))


def jump_precisions(L: Matrix, mu: Vector, epsilon: float) -> Vector:
    """Return ⟨φ⟩ = 1/(jump² + ε²), the E step."""
    return np.asarray(1 / ((L @ mu) ** 2 + epsilon**2))


def maximisation_step(readings: Vector, tau: float, L: Matrix, phi: Vector) -> Vector:
    """Return the μ that maximises −½τ|readings − μ|² − ½Σ φ jump²."""
    return np.asarray(np.linalg.solve(tau * np.eye(readings.size) + L.T * phi @ L, tau * readings))


def mean_objective(r: Vector, jumps: Vector, epsilon: float) -> float:
    """Return F_μ = −(d_y/2) ln|r|² − ½Σ ln(jump² + ε²)."""
    return float(-r.size / 2 * np.log(r @ r) - np.sum(np.log(jumps**2 + epsilon**2)) / 2)


def find_mean(
    linearise: Linearise,
    data: Vector,
    L: Matrix,
    epsilons: Vector,
    gauss_newton_step: Callable[..., Vector],
    jump_precisions: Callable[..., Vector],
    mean_objective: Callable[..., float],
) -> Vector:
    """Return μ after one safeguarded EM step for each ε, from a uniform map."""
    mu = np.zeros(L.shape[1])
    y, G = linearise(mu)
    for epsilon in epsilons:
        r, phi = data - y, jump_precisions(L, mu, epsilon)
        step = gauss_newton_step(G, r, r.size / (r @ r), mu, L.T * phi @ L)
        step = step / max(1, np.abs(step).max())
        before = mean_objective(r, L @ mu, epsilon)
        for length in 0.5 ** np.arange(8):
            trial = mu + length * step
            trial_y, trial_G = linearise(trial)
            if mean_objective(data - trial_y, L @ trial, epsilon) > before:
                mu, y, G = trial, trial_y, trial_G
                break
    return mu


def _chain(size: int) -> Matrix:
    """Return L for a row of cells whose last neighbour is known."""
    return np.eye(size) - np.eye(size, k=1)


def _gaussian_precisions(L: Matrix, mu: Vector, epsilon: float) -> Vector:
    return np.full(len(L), epsilon**-2.0)


def _gaussian_objective(r: Vector, jumps: Vector, epsilon: float) -> float:
    return float(-r.size / 2 * np.log(r @ r) - jumps @ jumps / epsilon**2 / 2)


_REPEATED_CALL = (
    "linearise was called twice at the same map. Keep the y and G of the trial that you accept, "
    "and halve the step after a trial that fails."
)


def _refusing_repeats(model: Linearise) -> Linearise:
    visited = set()

    def linearise(psi: Vector) -> tuple[Vector, Matrix]:
        if tuple(psi) in visited:
            raise RuntimeError(_REPEATED_CALL)
        visited.add(tuple(psi))
        return model(psi)

    return linearise


def _curved_problem(A: Matrix, sign: int) -> tuple[Linearise, Vector, Vector]:
    """Return a model, exact data and εs for which some steps must be capped, and some halved."""

    def model(psi: Vector) -> tuple[Vector, Matrix]:
        return A @ np.exp(4 * sign * psi) / 4, sign * A * np.exp(4 * sign * psi)

    return model, model(sign * np.array([0.7, 0.7, 0.3, 0.3]))[0], np.array([3, 1, 0.3, 0.1, 0.03])


def _steep_problem(A: Matrix, trials: int) -> tuple[Linearise, Vector, Vector]:
    """Return the same for a model so steep that its first step succeeds only at that trial."""
    reach = 1.2 * 0.5 ** (trials - 1)  # a little further than that trial goes

    def model(psi: Vector) -> tuple[Vector, Matrix]:
        return A @ (psi + (psi / reach) ** 9), A * (1 + 9 / reach * (psi / reach) ** 8)

    return model, A @ np.array([3, 2.5, 2, 1.5]), np.array([30.0, 20.0])


def _search_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    """Draw one of several problems, which between them test every instruction of the loop."""
    kind, A = rng.random(), rng.normal(size=(30, 4))
    if kind < 0.4:  # the last of the eight trials succeeds, or none does
        model, data, epsilons = _steep_problem(A, trials=8 if kind > 0.2 else 9)
    else:  # long steps go up, or down
        model, data, epsilons = _curved_problem(A, sign=1 if kind > 0.6 else -1)
    # The lesson runs the loop with a Gaussian prior too, and with more jumps than unknowns.
    gaussian = _gaussian_precisions, _gaussian_objective
    prior = gaussian if kind > 0.8 else (jump_precisions, mean_objective)
    L, noise = _chain(5)[:, 1:], 0.3 * rng.normal(size=30)
    return _refusing_repeats(model), data + noise, L, epsilons, gauss_newton_step, *prior


def _flawed_cap(flaw: str, step: Vector) -> Vector:
    if flaw == "clipped":
        return np.clip(step, -1, 1)
    largest = np.abs(step).max()
    divisors = {
        "uncapped": 1,
        "signed cap": max(1, step.max()),
        "norm cap": max(1, np.sqrt(step @ step)),
        "always scaled": largest,
    }
    return np.asarray(step / divisors.get(flaw, max(1, largest)))


def _flawed_search(
    flaw: str, linearise: Linearise, data: Vector, L: Matrix, epsilons: Vector, *steps: Any
) -> Vector:
    """Do as `find_mean` does, but for one usual slip."""
    precisions = jump_precisions if flaw in ("own E step", "own prior") else steps[1]
    objective = mean_objective if flaw == "own prior" else steps[2]
    mu = np.zeros(L.shape[1])
    y, G = linearise(mu)
    for epsilon in epsilons:
        if flaw == "repeated call":
            y, G = linearise(mu)
        r, phi = data - y, precisions(L, mu, epsilon)
        tau = float(r @ r / r.size if flaw == "variance" else r.size / (r @ r))
        R = L.T @ L if flaw == "unweighted" else L.T * phi @ L
        step = _flawed_cap(flaw, gauss_newton_step(G, r, tau, mu, R))
        before = objective(r, L @ mu, epsilon)
        for length in 0.5 ** np.arange({"few trials": 2, "many trials": 50}.get(flaw, 8)):
            trial = mu + length * step
            trial_y, trial_G = linearise(trial)
            if flaw == "overwritten":
                y, G = trial_y, trial_G
            residual = r if flaw == "old residual" else data - trial_y
            gain = objective(residual, L @ (mu if flaw == "old jumps" else trial), epsilon) - before
            if flaw == "never halved" or (gain < 0 if flaw == "downhill" else gain > 0):
                mu = trial
                y, G = y if flaw == "old y" else trial_y, G if flaw == "old G" else trial_G
                if flaw != "no break":
                    break
        else:
            if flaw == "moves anyway":
                mu, y, G = trial, trial_y, trial_G
    return mu


_SEARCH_ADVICE = {
    "variance": "⟨τ⟩ is a precision: d_y divided by |r|², not the other way round.",
    "unweighted": "R is LᵀΦL: each jump is weighted by its precision from the E step.",
    "own E step": "Find ⟨φ⟩ by calling jump_precisions, so that another prior can be passed in.",
    "own prior": "Call the jump_precisions and mean_objective that come in as arguments.",
    "never halved": "Accept a trial only if the objective rises, and halve the step if not.",
    "uncapped": "Cap the step, so that no entry of it exceeds 1 in absolute value.",
    "clipped": "Clipping entries turns the step. Divide the whole step by one number.",
    "signed cap": "The cap must catch large negative entries too: take absolute values.",
    "norm cap": "The cap is on the step's largest absolute entry, not on its length.",
    "always scaled": "Leave the step as it is if no entry exceeds 1 in absolute value.",
    "old y": "When you accept a trial, keep its y, or the next round uses the old residual.",
    "old G": "When you accept a trial, keep its G as well as its y.",
    "old residual": "Judge a trial by its own residual, not by the old r.",
    "old jumps": "Judge a trial by its own jumps, L @ trial.",
    "downhill": "We are maximising: accept a trial whose objective is higher than before.",
    "no break": "Once a trial is accepted, break out of the loop over lengths.",
    "few trials": "The line search gives up too soon. Try eight lengths, from 1 down to 1/128.",
    "many trials": "Stop halving after eight failed trials, and stay where you are.",
    "moves anyway": "If all eight trials fail, stay where you are. Do not take the last trial.",
    "overwritten": "A rejected trial has overwritten y and G. Store its results under other names.",
    "repeated call": _REPEATED_CALL,
}


def _step_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    """R is singular, as it is for the lesson's row of cells."""
    L = _chain(3)[:2]
    return *_inputs(rng)[:4], 4 * L.T @ L


def _robust_step(G: Matrix, r: Vector, mu: Vector, R: Matrix, tau: Vector) -> Vector:
    return np.asarray(solve(G.T * tau @ G + R, G.T * tau @ r - R @ mu))


def _robust_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    G, r, _, mu, R, _ = _inputs(rng)
    return G, r, mu, R, *rng.uniform(0.5, 2, 2)


def _inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    G, r, root = rng.normal(size=(6, 3)), rng.normal(size=6), rng.normal(size=(4, 3))
    return G, r, rng.uniform(2, 5), rng.normal(size=3), root.T @ root, rng.normal(size=3)


def _step(
    G: Matrix, r: Vector, tau: float, mu: Vector, R: Matrix, mu0: Vector, pull: int = 1
) -> Vector:
    return np.asarray(solve(tau * G.T @ G + R, tau * G.T @ r - pull * R @ (mu - mu0)))


EXERCISES = {
    "5.a": Exercise(
        reference=gauss_newton_step,
        inputs=_step_inputs,
        mistakes={
            "The prior pulls on μ itself: its gradient belongs on the right-hand side.": (
                lambda G, r, tau, mu, R: gauss_newton_step(G, r, tau, 0 * mu, R)
            ),
            "That prior pushes μ away from zero. Check the sign of Rμ.": (
                lambda G, r, tau, mu, R: gauss_newton_step(G, r, tau, -mu, R)
            ),
            "Return the step Δμ, not the new μ.": lambda G, r, tau, mu, R: (
                mu + gauss_newton_step(G, r, tau, mu, R)
            ),
            "τ weighs the data against the prior, on both sides.": (
                lambda G, r, tau, mu, R: gauss_newton_step(G, r, 1.0, mu, R)
            ),
            "τ multiplies Gᵀr on the right-hand side too.": lambda G, r, tau, mu, R: (
                gauss_newton_step(G, r / tau, tau, mu, R)
            ),
            "The prior's gradient contains RΔμ, so R belongs in the matrix too.": (
                lambda G, r, tau, mu, R: solve(tau * G.T @ G, tau * G.T @ r - R @ mu)
            ),
            "Both terms in Δμ have the same sign in the gradient, so R is added to τGᵀG.": (
                lambda G, r, tau, mu, R: solve(tau * G.T @ G - R, tau * G.T @ r - R @ mu)
            ),
        },
    ),
    "5.b": Exercise(
        reference=jump_precisions,
        inputs=lambda rng: (_chain(5)[:4], rng.normal(size=5), rng.uniform(0.1, 0.5)),
        mistakes={
            "The rate b is ε²/2, so ε is squared.": lambda L, mu, epsilon: jump_precisions(
                L, mu, epsilon**0.5
            ),
            "The prior's rate is half of ε².": lambda L, mu, epsilon: jump_precisions(
                L, mu, 2**0.5 * epsilon
            ),
            "Those are variances. The mean of a Gamma is its shape over its rate.": (
                lambda L, mu, epsilon: 1 / jump_precisions(L, mu, epsilon)
            ),
            "The shape is ½, which cancels the halves in the rate.": lambda L, mu, epsilon: (
                2 * jump_precisions(L, mu, epsilon)
            ),
            "The rate gains half of the squared jump.": lambda L, mu, epsilon: jump_precisions(
                L, 2**0.5 * mu, epsilon
            ),
            "The posterior's shape is a_φ + ½, so it is not zero.": lambda L, mu, epsilon: (
                0 * L @ mu
            ),
            "The rate is ε²/2 + x²/2, with a half in both terms.": lambda L, mu, epsilon: (
                jump_precisions(L, mu, epsilon) / 2
            ),
            "Each φ sees only its own jump, so do not add up the squared jumps.": (
                lambda L, mu, epsilon: np.full(len(L), 1 / (np.sum((L @ mu) ** 2) + epsilon**2))
            ),
        },
    ),
    "5.c": Exercise(
        reference=maximisation_step,
        inputs=lambda rng: (
            rng.normal(size=5),
            rng.uniform(2, 5),
            _chain(5)[:4],
            rng.uniform(0.5, 9, 4),
        ),
        mistakes={
            "τ multiplies the readings on the right-hand side too.": lambda y, tau, L, phi: (
                maximisation_step(y / tau, tau, L, phi)
            ),
            "τ + R adds τ to every entry, not just the diagonal.": lambda y, tau, L, phi: solve(
                tau + L.T * phi @ L, tau * y
            ),
            "φ enters LᵀΦL once, not once for each L.": lambda y, tau, L, phi: maximisation_step(
                y, tau, L, phi**2
            ),
            "The gradient of ½μᵀRμ is Rμ, with no half left.": lambda y, tau, L, phi: (
                maximisation_step(y, tau, L, phi / 2)
            ),
        },
    ),
    "5.d": Exercise(
        reference=mean_objective,
        inputs=lambda rng: (rng.normal(size=7), rng.normal(size=4), rng.uniform(0.1, 0.5)),
        mistakes={
            "The data share one τ, so take one logarithm of the whole sum |r|².": (
                lambda r, jumps, epsilon: (
                    -np.sum(np.log(r**2)) / 2 - np.sum(np.log(jumps**2 + epsilon**2)) / 2
                )
            ),
            "The logarithm is of |r|², not of |r|.": lambda r, jumps, epsilon: (
                mean_objective(r, jumps, epsilon) + r.size / 4 * np.log(r @ r)
            ),
            "The prior's term has a factor ½.": lambda r, jumps, epsilon: (
                mean_objective(r, jumps, epsilon) - np.sum(np.log(jumps**2 + epsilon**2)) / 2
            ),
            "The data's term has the factor d_y/2.": lambda r, jumps, epsilon: (
                mean_objective(r, jumps, epsilon) + (r.size - 1) / 2 * np.log(r @ r)
            ),
            "That is a cost. F_μ has the opposite sign.": lambda r, jumps, epsilon: (
                -mean_objective(r, jumps, epsilon)
            ),
            "Each jump has its own φ, and so its own logarithm.": lambda r, jumps, epsilon: (
                -r.size / 2 * np.log(r @ r) - np.log(np.sum(jumps**2 + epsilon**2)) / 2
            ),
            "The plotted cost was shifted by a constant. Use ln(x² + ε²), not ln(1 + x²/ε²).": (
                lambda r, jumps, epsilon: mean_objective(r, jumps / epsilon, 1.0)
            ),
        },
    ),
    "5.e": Exercise(
        reference=find_mean,
        inputs=_search_inputs,
        mistakes={
            **{advice: partial(_flawed_search, flaw) for flaw, advice in _SEARCH_ADVICE.items()},
            "Use each ε in turn, not only the last.": lambda f, data, L, epsilons, *steps: (
                find_mean(f, data, L, 0 * epsilons + epsilons[-1], *steps)
            ),
        },
    ),
    "5.1": Exercise(
        reference=_step,
        inputs=_inputs,
        mistakes={
            "The prior's gradient is missing from the right-hand side.": partial(_step, pull=0),
            "That prior pushes μ away from μ₀. Check its sign.": partial(_step, pull=-1),
            "That prior pulls towards zero instead of μ₀.": lambda G, r, tau, mu, R, mu0: _step(
                G, r, tau, mu, R, 0 * mu0
            ),
        },
    ),
    "5.2": Exercise(
        reference=lambda L, mu, a, b: L.T * (a + 0.5) / (b + (L @ mu) ** 2 / 2) @ L,
        inputs=lambda rng: (
            np.diff(np.eye(5), axis=0),
            rng.normal(size=5),
            *rng.uniform(0.1, 1, 2),
        ),
        mistakes={
            "One jump is one datum, so the shape gains ½.": lambda L, mu, a, b: (
                L.T * a / (b + (L @ mu) ** 2 / 2) @ L
            ),
            "The rate gains half of the squared jump.": lambda L, mu, a, b: (
                L.T * (a + 0.5) / (b + (L @ mu) ** 2) @ L
            ),
        },
    ),
    "5.6": Exercise(
        reference=lambda jumps, beta, epsilon: beta / np.sqrt(jumps**2 + epsilon**2),
        inputs=lambda rng: (rng.normal(size=5), rng.uniform(2, 5), rng.uniform(0.1, 0.5)),
        mistakes={
            "The parabola is ½φx², so its slope is φx.": lambda jumps, beta, epsilon: (
                beta / np.sqrt(jumps**2 + epsilon**2) / 2
            ),
            "That is the slope of the cost. Divide it by the jump.": lambda jumps, beta, epsilon: (
                beta * jumps / np.sqrt(jumps**2 + epsilon**2)
            ),
        },
    ),
    "5.7": Exercise(
        reference=lambda G, r, mu, R, a0, b0: _robust_step(
            G, r, mu, R, (a0 + 0.5) / (b0 + r**2 / 2)
        ),
        inputs=_robust_inputs,
        mistakes={
            "That is one τ for all the data. Give each its own.": lambda G, r, mu, R, a0, b0: (
                gauss_newton_step(G, r, (a0 + r.size / 2) / (b0 + r @ r / 2), mu, R)
            ),
            "Each τ sees one datum, not all d_y of them.": lambda G, r, mu, R, a0, b0: _robust_step(
                G, r, mu, R, (a0 + r.size / 2) / (b0 + r**2 / 2)
            ),
            "Each τ sees one datum, so its shape gains ½.": lambda G, r, mu, R, a0, b0: (
                _robust_step(G, r, mu, R, a0 / (b0 + r**2 / 2))
            ),
        },
    ),
}

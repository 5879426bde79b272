"""Checks for the steps and exercises on the paper as printed."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from vbcourse import Exercise
from vbcourse.lessons.information_gain.checks import next_prior
from vbcourse.lessons.mean_and_edges.checks import gauss_newton_step, jump_precisions
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.inference.information import prior_schedule

Linearise = Callable[[Vector], tuple[Vector, Matrix]]
MOST_PASSES = 2000  # far more than any test input needs


def printed_update(
    mu: Vector,
    phi: Vector,
    linearise: Linearise,
    data: Vector,
    L: Matrix,
    gauss_newton_step: Callable[..., Vector],
) -> Vector:
    """Return μ + Δμ/2ⁿ for the first n of 0 … 8 that raises F_μ, or μ if none does."""
    return _update(mu, phi, linearise, data, L, gauss_newton_step)


def _update(
    mu: Vector,
    phi: Vector,
    linearise: Linearise,
    data: Vector,
    L: Matrix,
    solve: Callable[..., Vector],
    *,
    tries: int = 9,
    prior: float = 1.0,
    least_gain: float = 0.0,
    keep_last: bool = False,
    fresh_tau: bool = False,
    cap: float = np.inf,
) -> Vector:
    y, G = linearise(mu)
    tau = data.size / np.sum((data - y) ** 2)
    step = solve(G, data - y, tau, mu, L.T * phi @ L)
    step = step / max(1.0, np.abs(step).max() / cap)

    def objective(psi: Vector, y: Vector) -> float:
        misfit = data.size if fresh_tau else tau * np.sum((data - y) ** 2)
        return float(-misfit - prior * phi @ (L @ psi) ** 2) / 2

    for trial in (mu + step / 2**n for n in range(tries)):
        if objective(trial, linearise(trial)[0]) > objective(mu, y) + least_gain:
            return np.asarray(trial)
    return np.asarray(trial) if keep_last else mu


def _judged_by_tangent(mu: Vector, phi: Vector, linearise: Linearise, *rest: Any) -> Vector:
    y, G = linearise(mu)
    return _update(mu, phi, lambda psi: (y + G @ (psi - mu), G), *rest)


def mean_as_printed(
    update: Callable[[Vector, Vector], Vector],
    L: Matrix,
    opening: int,
    steps: int,
    guard: float,
    jump_precisions: Callable[..., Vector],
) -> Matrix:
    """Return μ at the start and after each step, of which `opening` have no prior."""
    means = [np.zeros(L.shape[1])]
    for step in range(steps):
        phi = np.zeros(len(L)) if step < opening else jump_precisions(L, means[-1], guard)
        means.append(update(means[-1], phi))
    return np.array(means)


def raise_bound(
    W: Matrix,
    prior_precisions: Vector,
    update_basis: Callable[[Matrix, Vector], Matrix],
    update_q: Callable[[Matrix, Vector], tuple[Vector, float]],
    tolerance: float,
) -> tuple[Matrix, Vector, Vector]:
    """Return W, λ and every F, once a pass has raised F by less than the tolerance."""
    precisions, first = update_q(W, prior_precisions)
    bounds = [first]
    while len(bounds) < 2 or bounds[-1] - bounds[-2] >= tolerance:
        W = update_basis(W, precisions)
        precisions, bound = update_q(W, prior_precisions)
        bounds.append(bound)
    return W, precisions, np.array(bounds)


def _without_first_bound(
    W: Matrix, prior: Vector, basis: Callable[..., Any], q: Callable[..., Any], tolerance: float
) -> tuple[Matrix, Vector, Vector]:
    W, precisions, bounds = raise_bound(W, prior, basis, q, tolerance)
    return W, precisions, bounds[1:]


def follow_flowchart(
    starts: Matrix,
    first_precision: float,
    next_prior: Callable[[float, Vector, Vector], float],
    optimise: Callable[[Matrix, Vector], tuple[Matrix, Vector, Vector]],
    enough: Callable[[Vector, Vector], bool],
) -> tuple[Matrix, Vector, Vector]:
    """Return W, λ₀ and λ, once there are `enough` directions or the starts have run out."""
    return _grow(starts, first_precision, next_prior, optimise, enough)


def _newcomer(W: Matrix, start: Vector) -> Vector:
    new = start - W @ (W.T @ start)
    return np.asarray(new / np.linalg.norm(new))


def _grow(
    starts: Matrix,
    first_precision: float,
    next_prior: Callable[[float, Vector, Vector], float],
    optimise: Callable[[Matrix, Vector], tuple[Matrix, Vector, Vector]],
    enough: Callable[[Vector, Vector], bool],
    newcomer: Callable[[Matrix, Vector], Vector] = _newcomer,
) -> tuple[Matrix, Vector, Vector]:
    W, prior_precisions, precisions = starts[:, :0], np.empty(0), np.empty(0)
    for start in starts.T:
        newest = next_prior(first_precision, prior_precisions, precisions)
        prior_precisions = np.append(prior_precisions, newest)
        W = np.column_stack([W, newcomer(W, start)])
        W, precisions, _ = optimise(W, prior_precisions)
        if enough(prior_precisions, precisions):
            break
    return W, prior_precisions, precisions


def _unoptimised(
    starts: Matrix,
    first_precision: float,
    next_prior: Callable[[float, Vector, Vector], float],
    optimise: Callable[[Matrix, Vector], tuple[Matrix, Vector, Vector]],
    enough: Callable[[Vector, Vector], bool],
) -> tuple[Matrix, Vector, Vector]:
    def keeping_the_start(W: Matrix, prior_precisions: Vector) -> tuple[Matrix, Vector, Vector]:
        _, precisions, bounds = optimise(W, prior_precisions)
        return W, precisions, bounds

    return _grow(starts, first_precision, next_prior, keeping_the_start, enough)


def centre_shift(G: Matrix, W: Matrix, r: Vector, tau: float, precisions: Vector) -> Vector:
    """Return δᵢ = ⟨τ⟩(Gwᵢ)ᵀr/√λᵢ."""
    return np.asarray(tau * r @ G @ W / np.sqrt(precisions))


def _turn(rng: np.random.Generator) -> int:
    """Return the generator's seed, so that each of a few cases is sure to be tried."""
    return int(rng.bit_generator.seed_seq.entropy)  # type: ignore[attr-defined]


def _curved_model(rng: np.random.Generator) -> tuple[Linearise, Vector, Matrix, Vector]:
    A, truth = rng.normal(size=(12, 4)), rng.uniform(2, 3, 4)
    data = A @ np.exp(truth) + rng.normal(size=12)
    return lambda psi: (A @ np.exp(psi), A * np.exp(psi)), data, np.diff(np.eye(4), axis=0), truth


def _barely_worthwhile(rng: np.random.Generator, accepted: bool) -> tuple[Any, ...]:
    """Return inputs whose step is accepted only if the two terms of F_μ are weighed rightly.

    If `accepted`, the whole step raises F_μ a little, and otherwise it lowers F_μ a little.
    """
    L, data, phi = np.diff(np.eye(4), axis=0), rng.normal(size=4), rng.uniform(1, 2, 3)
    mu = data + 0.3 * rng.normal(size=4)
    # The model is linear, so F_μ is a parabola, and twice the step returns to the same height.
    length = 1.98 if accepted else 2.02

    def too_long(G: Matrix, r: Vector, tau: float, mu: Vector, R: Matrix) -> Vector:
        return length * gauss_newton_step(G, r, tau, mu, R)

    return mu, phi, lambda psi: (np.array(psi), np.eye(4)), data, L, too_long


def _step_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    """Try a step that overshoots, one that trades misfit for flatness, and one downhill."""
    if _turn(rng) > 2:
        return _barely_worthwhile(rng, _turn(rng) == 3)
    linearise, data, L, truth = _curved_model(rng)
    mu, phi = [(truth - 2, 0), (truth, 300), (truth + 0.3, 1)][_turn(rng)]

    def downhill(*arguments: Any, **named: Any) -> Vector:
        return -gauss_newton_step(*arguments, **named)

    solve = downhill if _turn(rng) == 2 else gauss_newton_step
    return mu, phi * rng.uniform(1, 2, 3), linearise, data, L, solve


def _mean_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    L, readings = np.diff(np.eye(4), axis=0), rng.normal(size=4)

    def update(mu: Vector, phi: Vector) -> Vector:
        if np.shape(phi) != (len(L),):
            raise ValueError("phi needs one entry for each row of L, even when they are all zero.")
        return np.asarray((mu + np.linalg.solve(np.eye(4) + L.T * phi @ L, readings - mu)) / 2)

    return update, L, 1 + _turn(rng) % 3, 5, rng.uniform(0.2, 0.5), jump_precisions


def _small_q(H: Matrix, W: Matrix, prior_precisions: Vector) -> tuple[Vector, float]:
    precisions = prior_precisions + np.sum(W * (H @ W), axis=0)
    return precisions, float(-np.log(precisions).sum() / 2)


def _small_basis(H: Matrix, W: Matrix, precisions: Vector) -> Matrix:
    Q, R = np.linalg.qr(W - 0.1 * H @ W / precisions)
    return np.asarray(Q * np.sign(np.diag(R)))


def _small_problem(rng: np.random.Generator) -> tuple[Any, Any]:
    G = rng.normal(size=(12, 6))
    return partial(_small_basis, G.T @ G), partial(_small_q, G.T @ G)


def _limited(update: Callable[..., Any]) -> Callable[..., Any]:
    """Return `update`, made to raise an error where an endless loop would hang the notebook."""
    calls = count(1)

    def limited(*arguments: Any, **named: Any) -> Any:
        if next(calls) > MOST_PASSES:
            raise RuntimeError("the loop does not end. Compare each F with the one just before it.")
        return update(*arguments, **named)

    return limited


def _bound_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    W = np.linalg.qr(rng.normal(size=(6, 2)))[0]
    prior_precisions = np.sort(rng.uniform(1, 3, 2))
    return W, prior_precisions, *map(_limited, _small_problem(rng)), rng.uniform(0.002, 0.01)


def _flowchart_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    updates, wanted = _small_problem(rng), [3, 9, 1][_turn(rng) % 3]

    def optimise(W: Matrix, prior_precisions: Vector) -> tuple[Matrix, Vector, Vector]:
        # It keeps the columns' lengths and angles, as Cayley steps do, so it mends no bad start.
        W = np.roll(W, 1, axis=0)
        W = W * np.sign(W[0])  # a direction's sign means nothing, and np.linalg.qr may reverse it
        precisions, bound = updates[1](W, prior_precisions)
        return W, precisions, np.array([bound])

    def enough(prior_precisions: Vector, precisions: Vector) -> bool:
        return precisions.size >= wanted

    return rng.normal(size=(6, 4)), rng.uniform(0.1, 0.5), next_prior, optimise, enough


def _shift_inputs(rng: np.random.Generator) -> tuple[Any, ...]:
    G, W = rng.normal(size=(8, 5)), np.linalg.qr(rng.normal(size=(5, 3)))[0]
    return G, W, rng.normal(size=8), rng.uniform(2, 4), rng.uniform(2, 9, 3)


def _ess(shifts: Vector, widths: Vector) -> float:
    if np.any(widths**2 >= 2):
        return 0.0
    room = 2 - widths**2
    return float(np.prod(widths * np.sqrt(room) * np.exp(-(shifts**2) / room)))


def _curvatures(variances: Vector, first_precision: float) -> Vector:
    found = [0.0]
    for variance in variances:
        found.append(1 / variance - max(first_precision, found[-1]))
    return np.array(found[1:])


def _without_floor(variances: Vector, first_precision: float) -> Vector:
    found = [first_precision]
    for variance in variances:
        found.append(1 / variance - found[-1])
    return np.array(found[1:])


def _printed_variances(rng: np.random.Generator) -> tuple[Vector, float]:
    curvatures = np.sort(rng.lognormal(0, 1, 7))
    first = float(curvatures[1] + curvatures[2]) / 2  # so that the floor holds for some only
    return 1 / (prior_schedule(first, curvatures) + curvatures), first


EXERCISES = {
    "15.a": Exercise(
        reference=printed_update,
        inputs=_step_inputs,
        mistakes={
            "The step must raise F_μ. Try it before you accept it.": lambda *given: _update(
                *given, least_gain=-np.inf
            ),
            "Halve a refused step, and try again.": lambda *given: _update(*given, tries=1),
            "F_μ has the prior's term too: a step may raise the misfit and still be good.": (
                lambda *given: _update(*given, prior=0.0)
            ),
            "The prior's term in F_μ has a factor ½, as the misfit's term has. Use this lesson's "
            "F_μ, which has no logarithm.": lambda *given: _update(*given, prior=2.0),
            "The misfit's term in F_μ has a factor ½, as the prior's term has.": (
                lambda *given: _update(*given, prior=0.5)
            ),
            "Keep ⟨τ⟩ as it was before the step. Otherwise the misfit's term never changes.": (
                lambda *given: _update(*given, fresh_tau=True)
            ),
            "If no trial raises F_μ, return μ unchanged, and not the last trial.": (
                lambda *given: _update(*given, keep_last=True)
            ),
            "Do not cap the step at 1. The paper mentions no cap.": partial(_update, cap=1.0),
            "Return the new μ, and not the step.": lambda mu, *rest: _update(mu, *rest) - mu,
            "Judge each trial by a forward call, and not by the tangent.": _judged_by_tangent,
        },
    ),
    "15.b": Exercise(
        reference=mean_as_printed,
        inputs=_mean_inputs,
        mistakes={
            "One step too many is taken without the prior.": lambda update, L, opening, *rest: (
                mean_as_printed(update, L, opening + 1, *rest)
            ),
            "The first `opening` steps need φ = 0.": lambda update, L, _, *rest: mean_as_printed(
                update, L, 0, *rest
            ),
            "The first row is the starting guess.": lambda *given: mean_as_printed(*given)[1:],
            "`steps` counts all the updates, including those without the prior.": (
                lambda update, L, opening, steps, *rest: mean_as_printed(
                    update, L, opening, opening + steps, *rest
                )
            ),
            "Pass `guard` as it is, because jump_precisions squares it.": (
                lambda update, L, opening, steps, guard, *rest: mean_as_printed(
                    update, L, opening, steps, guard**2, *rest
                )
            ),
        },
    ),
    "15.c": Exercise(
        reference=raise_bound,
        inputs=_bound_inputs,
        mistakes={
            "That is one pass. Go on until F rises by less than the tolerance.": (
                lambda W, prior, basis, q, _: raise_bound(W, prior, basis, q, np.inf)
            ),
            "update_basis takes the posterior precisions, not the prior's.": (
                lambda W, prior, basis, q, tolerance: raise_bound(
                    W, prior, lambda W, _: basis(W, prior), q, tolerance
                )
            ),
            "The tolerance is absolute, so do not scale it by the size of F.": (
                lambda W, prior, basis, q, tolerance: raise_bound(
                    W, prior, basis, q, tolerance * abs(q(W, prior)[1])
                )
            ),
            "The bounds begin with the F of the starting W.": _without_first_bound,
            "Give update_basis the latest precisions, and not those of the starting W.": (
                lambda W, prior, basis, q, tolerance: raise_bound(
                    W, prior, lambda V, _: basis(V, q(W, prior)[0]), q, tolerance
                )
            ),
        },
    ),
    "15.d": Exercise(
        reference=follow_flowchart,
        inputs=_flowchart_inputs,
        mistakes={
            "Ask `enough` after each direction, and leave the loop if it says so.": (
                lambda starts, first, prior, optimise, _: follow_flowchart(
                    starts, first, prior, optimise, lambda *_: False
                )
            ),
            "Remove from each start its part within the span of W.": partial(
                _grow, newcomer=lambda _, start: start / np.linalg.norm(start)
            ),
            "Scale each new direction to length 1.": partial(
                _grow, newcomer=lambda W, start: start - W @ (W.T @ start)
            ),
            "Keep the W from `optimise`.": _unoptimised,
            "Each new direction gets its own prior precision from `next_prior`.": (
                lambda starts, first, _, *rest: follow_flowchart(
                    starts, first, lambda *_: first, *rest
                )
            ),
        },
    ),
    "15.e": Exercise(
        reference=centre_shift,
        inputs=_shift_inputs,
        mistakes={
            "That is the shift of Θ. Divide it by the standard deviation of q.": (
                lambda G, W, r, tau, precisions: tau * r @ G @ W / precisions
            ),
            "The slope of the parabola has a factor τ.": lambda G, W, r, _, precisions: (
                centre_shift(G, W, r, 1.0, precisions)
            ),
            "The standard deviation is 1/√λ, so dividing by it multiplies by √λ.": (
                lambda G, W, r, tau, precisions: tau * r @ G @ W / precisions**1.5
            ),
            "Keep the sign of each shift.": lambda G, W, r, tau, precisions: np.abs(
                centre_shift(G, W, r, tau, precisions)
            ),
            "That is the slope of the log likelihood. The precisions turn it into a distance.": (
                lambda G, W, r, tau, _: tau * r @ G @ W
            ),
        },
    ),
    "15.1": Exercise(
        reference=_ess,
        inputs=lambda rng: (
            rng.normal(0, 0.5, 4),
            np.append(rng.uniform(0.4, 1.3, 3), 1.6 if _turn(rng) == 3 else 0.8),
        ),
        mistakes={
            "That is right only if every width is 1.": lambda shifts, _: np.exp(-shifts @ shifts),
            "The widths change what a shift costs, too.": lambda shifts, widths: (
                _ess(0 * shifts, widths) * np.exp(-shifts @ shifts)
            ),
        },
    ),
    "15.2": Exercise(
        reference=_curvatures,
        inputs=_printed_variances,
        mistakes={
            "Only the first few directions have the prior precision λ₀₁.": (
                lambda variances, first: 1 / variances - first
            ),
            "No prior precision is less than λ₀₁.": _without_floor,
            "The next prior precision is what the data added, and not the whole precision.": (
                lambda variances, first: 1 / variances - prior_schedule(first, 1 / variances)
            ),
        },
    ),
}

"""Checks for the steps and exercises on Stiefel optimisation."""

from collections.abc import Callable
from functools import partial, wraps
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.linalg import eigvalsh

from vbcourse import Exercise
from vbhelpers.arrays import Matrix, Vector

Objective = Callable[[Matrix], tuple[float, Matrix]]


def basis_objective(H: Matrix, W: Matrix, variances: Vector) -> tuple[float, Matrix]:
    """Return f = ½ tr(WᵀHWΛ⁻¹) and its gradient D = HWΛ⁻¹."""
    D = H @ W * variances
    return float(np.sum(W * D) / 2), D


def cayley_step_in_full(W: Matrix, D: Matrix, alpha: float) -> Matrix:
    """Return (I + ½αA)⁻¹(I − ½αA)W for A = DWᵀ − WDᵀ."""
    A, identity = D @ W.T - W @ D.T, np.eye(len(W))
    return np.asarray(np.linalg.solve(identity + alpha / 2 * A, (identity - alpha / 2 * A) @ W))


def cayley_step(W: Matrix, D: Matrix, alpha: float) -> Matrix:
    """Return the same by a solve of size 2 d_Θ."""
    U, V = np.hstack([D, W]), np.hstack([W, -D])
    small = np.eye(U.shape[1]) + alpha / 2 * V.T @ U
    return np.asarray(W - alpha * U @ np.linalg.solve(small, V.T @ W))


def step_length(S: Matrix, Y: Matrix) -> float:
    """Return Barzilai and Borwein's α = |tr(SᵀY)|/tr(YᵀY)."""
    return float(abs(np.sum(S * Y)) / np.sum(Y * Y))


def descend(
    objective: Objective,
    W: Matrix,
    alpha: float,
    steps: int,
    cayley_step: Callable[..., Matrix],
    step_length: Callable[..., float],
) -> tuple[Matrix, Vector]:
    """Return the last W, and f at the start and after each step. `objective(W)` is (f, D)."""
    return _descend("none", objective, W, alpha, steps, cayley_step, step_length)


def _descend(
    flaw: str,
    objective: Objective,
    W: Matrix,
    alpha: float,
    steps: int,
    cayley_step: Callable[..., Matrix],
    step_length: Callable[..., float],
) -> tuple[Matrix, Vector]:
    """Descend, making the slip that `flaw` names if it is a key of `_DESCENT_ADVICE`."""
    memory = {"monotone": 1, "short memory": 5, "long memory": steps}.get(flaw, 10)
    most_shortenings = {"no search": 0, "one shortening": 1}.get(flaw, np.inf)

    def along(W: Matrix, D: Matrix) -> Matrix:
        return D if flaw == "plain gradient" else D - W @ (W.T @ D if flaw == "WᵀD" else D.T @ W)

    f, D = objective(W)
    values = [f]
    for _ in range(steps):
        new = cayley_step(W, D, alpha)
        f, new_D = objective(new)
        shortenings = 0
        while f > max(values[-memory:]) and shortenings < most_shortenings:
            alpha, shortenings = alpha / (2 if flaw == "halved" else 5), shortenings + 1
            new = cayley_step(W, D, alpha)
            f, shortened_D = objective(new)
            new_D = new_D if flaw == "rejected D" else shortened_D
        S, Y = new - W, along(W if flaw == "old W" else new, new_D) - along(W, D)
        # Y is zero once round-off has stopped the descent.
        if flaw != "fixed length" and (Y.any() or flaw == "unguarded"):
            alpha = step_length(Y, S) if flaw == "swapped" else step_length(S, Y)
        W, D = new, D if flaw == "old D" else new_D
        values.append(f)
    return W, np.array(values[1:] if flaw == "no start" else values)


_DESCENT_ADVICE = {
    "monotone": "Compare with the largest of the last ten values, not with the last value.",
    "short memory": "Your line search looks back at fewer than ten values. Use values[-10:].",
    "long memory": "Your line search looks back more than ten values. Use values[-10:].",
    "no search": "Shorten the step for as long as f is above the largest of the last ten values.",
    "one shortening": "One shortening may not be enough: use `while`, not `if`.",
    "halved": "This line search divides α by 5, not by 2.",
    "rejected D": "After you shorten a step, find D at the new point as well as f.",
    "unguarded": "If Y is all zero, keep the old α, or you divide 0 by 0.",
    "plain gradient": "Y is the change in D − W(DᵀW), not in D.",
    "WᵀD": "The gradient along the manifold holds DᵀW, not WᵀD.",
    "old W": "The gradient along the manifold at the new point needs the new W as well as its D.",
    "swapped": "step_length takes the change in W first, and the change in the gradient second.",
    "fixed length": "After each step, set α to step_length(S, Y).",
    "old D": "When you move to the new point, replace D by the gradient there.",
    "no start": "The list of values begins with f at the start.",
}


def _basis(rng: np.random.Generator) -> tuple[Matrix, Matrix, Vector]:
    G, W = rng.normal(size=(14, 11)), np.linalg.qr(rng.normal(size=(11, 3)))[0]
    return G.T @ G, W, rng.uniform(0.2, 2, 3)


def _move(rng: np.random.Generator) -> tuple[Matrix, Matrix, float]:
    return _basis(rng)[1], rng.normal(size=(11, 3)), rng.uniform(0.2, 1)


def _tall_move(rng: np.random.Generator) -> tuple[Matrix, Matrix, float]:
    """So many rows that one d_Ψ × d_Ψ matrix takes 2 MB."""
    W, D = rng.normal(size=(2, 500, 3))
    return np.linalg.qr(W)[0], D / 10, rng.uniform(0.2, 1)


def _scripted(objective: Objective) -> Objective:
    """Keep the gradient, but give each new point the next f of a list that tests the memory.

    On a real objective, a search that remembers ten values seldom differs from one that remembers
    nine or all. Here the last ten fall from 97 to 88, so 97.5 must fail and 96.5 must pass.
    """
    script = chain(range(100, 87, -1), [97.5, 96.5], count(87, -1))
    given: dict[bytes, float] = {}

    def scripted(W: Matrix) -> tuple[float, Matrix]:
        if W.tobytes() not in given:
            given[W.tobytes()] = float(next(script))
        return given[W.tobytes()], objective(W)[1]

    return scripted


def _descent(rng: np.random.Generator) -> tuple[Any, ...]:
    """Start near the minimum with a step so long that it must be shortened."""
    kind, (H, W, variances) = rng.random(), _basis(rng)
    near = np.linalg.qr(np.linalg.eigh(H)[1][:, :3] + 0.2 * W)[0]
    if kind < 0.2:  # a flat f, on which Y is exactly zero
        H = 0 * H
    calls = count()

    def limited(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            if next(calls) > 2000:  # or a wrong line search would hang the notebook
                raise RuntimeError(
                    "the line search never ends. Only while f is above the limit, shorten α, "
                    "step again from W, and find the new f. Afterwards, replace W and D."
                )
            return function(*arguments, **keywords)

        return call

    def objective(W: Matrix) -> tuple[float, Matrix]:
        return basis_objective(H, W, variances)

    chosen = _scripted(objective) if kind > 0.8 else objective
    return limited(chosen), near, 1.0, 15, limited(cayley_step), step_length


def _least_f(H: Matrix, variances: Vector) -> float:
    return float(eigvalsh(H)[: len(variances)] @ np.sort(variances)[::-1] / 2)


def _flawed_step(flaw: str, W: Matrix, D: Matrix, alpha: float) -> Matrix:
    """Do as `cayley_step` does, but for one usual slip."""
    U, V = np.hstack([D, W]), np.hstack([W, D if flaw == "no minus" else -D])
    product = U.T @ V if flaw == "transposed" else V.T @ U
    identity = 1 if flaw == "ones" else np.eye(U.shape[1])
    small = identity + {"no half": alpha, "inner sign": -alpha / 2}.get(flaw, alpha / 2) * product
    solved = small @ (V.T @ W) if flaw == "no solve" else np.linalg.solve(small, V.T @ W)
    factor = {"added": -alpha, "two halves": alpha / 2, "no length": 1}.get(flaw, alpha)
    return np.asarray(W - factor * U @ solved)


_STEP_ADVICE = {
    "no minus": "V is [W, −D]. Without the minus sign, UVᵀ is not skew.",
    "transposed": "The small matrix holds VᵀU, not UᵀV.",
    "ones": "1 + M adds 1 to every entry of M. The identity is np.eye(2 d_Θ).",
    "no half": "Inside the small matrix, VᵀU is multiplied by α/2, not by α.",
    "inner sign": "The small matrix is I + (α/2)VᵀU, with a plus sign.",
    "no solve": "The small matrix is inverted: solve with it instead of multiplying by it.",
    "added": "The correction is subtracted from W, not added to it.",
    "two halves": "α is whole in front of U, and halved inside the bracket.",
    "no length": "The correction has a factor α in front of U.",
}


def _iterated_projector(M: Matrix, W: Matrix, rounds: int) -> Matrix:
    for _ in range(rounds):
        W = np.linalg.qr(M @ W)[0]
    return W @ W.T


def _informed(H: Matrix, root: Matrix, kept: slice) -> Matrix:
    gains, vectors = np.linalg.eigh(root.T @ H @ root)
    V = root @ vectors[:, kept]
    return np.asarray(root @ root.T - V * (gains / (1 + gains))[kept] @ V.T)


def _cayley(M: Matrix, left: float, right: float) -> Matrix:
    A, identity = M - M.T, np.eye(len(M))
    return np.asarray(np.linalg.solve(identity + left * A, identity + right * A))


def _inputs(rng: np.random.Generator) -> tuple[Matrix, Vector]:
    G = rng.normal(size=(9, 6))
    return G.T @ G, rng.uniform(0.1, 3, 4)


EXERCISES = {
    "6.a": Exercise(
        reference=basis_objective,
        inputs=_basis,
        mistakes={
            "The variances are 1/λ already, so multiply by them.": lambda H, W, v: basis_objective(
                H, W, 1 / v
            ),
            "f has a factor ½.": lambda H, W, v: (np.sum(W * (H @ W * v)), H @ W * v),
            "The ½ in f cancels the 2 from differentiating, so D has neither.": lambda H, W, v: (
                basis_objective(H, W, v)[0],
                H @ W * v / 2,
            ),
            "Each column of D has its own variance as a factor.": lambda H, W, v: (
                basis_objective(H, W, v)[0],
                H @ W,
            ),
        },
    ),
    "6.b": Exercise(
        reference=cayley_step_in_full,
        inputs=_move,
        mistakes={
            "W has not moved: the two brackets need opposite signs.": lambda W, D, alpha: W,
            "That goes uphill. Check the sign of A, and which bracket is inverted.": (
                lambda W, D, alpha: cayley_step(W, D, -alpha)
            ),
            "Each bracket has half of α.": lambda W, D, alpha: cayley_step(W, D, 2 * alpha),
        },
    ),
    "6.c": Exercise(
        reference=cayley_step,
        inputs=_tall_move,
        mistakes={
            "That goes uphill. Check the order and the signs in U and V.": (
                lambda W, D, alpha: cayley_step(W, D, -alpha)
            ),
            **{advice: partial(_flawed_step, flaw) for flaw, advice in _STEP_ADVICE.items()},
            "Products run from the left, so bracket (V.T @ W). Never form A.": cayley_step_in_full,
        },
        most_bytes=1_000_000,
    ),
    "6.d": Exercise(
        reference=step_length,
        inputs=lambda rng: tuple(rng.normal(size=(2, 6, 3))),
        mistakes={
            "A negative length would go uphill: take the absolute value.": lambda S, Y: (
                np.sum(S * Y) / np.sum(Y * Y)
            ),
            "That is Barzilai and Borwein's other length. Ours minimises ‖S − αY‖².": lambda S, Y: (
                1 / step_length(Y, S)
            ),
            "A trace sums only the diagonal of SᵀY. It equals np.sum(S * Y).": lambda S, Y: (
                abs(np.sum(S.T @ Y)) / np.sum(Y.T @ Y)
            ),
            "Take the absolute value of the sum, not of each term.": lambda S, Y: step_length(
                abs(S), abs(Y)
            ),
            "That makes αS close to Y. We want αY close to S.": lambda S, Y: step_length(Y, S),
        },
    ),
    "6.e": Exercise(
        reference=descend,
        inputs=_descent,
        mistakes={advice: partial(_descend, flaw) for flaw, advice in _DESCENT_ADVICE.items()},
        tolerance=1e-4,  # these steps amplify round-off
    ),
    "6.1": Exercise(
        reference=lambda M, alpha: _cayley(M, alpha / 2, -alpha / 2),
        inputs=lambda rng: (rng.normal(size=(4, 4)), rng.uniform(0.2, 1)),
        mistakes={
            "That is the identity: the two brackets need opposite signs.": lambda M, alpha: _cayley(
                M, alpha / 2, alpha / 2
            ),
            "That turns the wrong way: the plus sign is in the inverse.": lambda M, alpha: _cayley(
                M, -alpha / 2, alpha / 2
            ),
            "Each bracket has half of α.": lambda M, alpha: _cayley(M, alpha, -alpha),
        },
    ),
    "6.2": Exercise(
        reference=_least_f,
        inputs=_inputs,
        mistakes={
            "The variances are not in order; sort them.": lambda H, v: (
                eigvalsh(H)[: len(v)] @ v / 2
            ),
            "Give the largest variance to the smallest eigenvalue.": lambda H, v: (
                eigvalsh(H)[: len(v)] @ np.sort(v) / 2
            ),
            "f has a factor ½.": lambda H, v: eigvalsh(H)[: len(v)] @ np.sort(v)[::-1],
        },
    ),
    "6.6": Exercise(
        reference=lambda H, W, rounds: _iterated_projector(np.linalg.inv(H), W, rounds),
        inputs=lambda rng: (*_basis(rng)[:2], int(rng.integers(2, 4))),
        mistakes={"Multiplying by H finds the largest eigenvalues.": _iterated_projector},
    ),
    "6.7": Exercise(
        reference=lambda H, root, rank: _informed(H, root, slice(-rank, None)),
        inputs=lambda rng: (_inputs(rng)[0], rng.normal(size=(6, 6)), int(rng.integers(1, 4))),
        mistakes={
            "This method keeps the largest eigenvalues.": lambda H, root, rank: _informed(
                H, root, slice(rank)
            ),
            "That is the exact covariance. Keep only `rank` directions.": lambda H, root, rank: (
                _informed(H, root, slice(None))
            ),
        },
    ),
}

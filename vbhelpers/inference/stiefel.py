"""The paper's search for W: Cayley steps on the Stiefel manifold (Wen and Yin, 2013)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.inference.directions import fix_signs
from vbhelpers.running import with_progress

Product = Callable[[Matrix], Matrix]  # W ↦ HW, for a symmetric H such as ⟨τ⟩GᵀG

MEMORY = 0.85  # of the running average that a step must beat
SWEEP = 100  # Cayley steps between updates of Λ
MAX_SWEEPS = 200  # Example 1 converges within these, and a large mesh in no practical number
FIRST_TURN = 0.1  # in radians: the first step has no earlier one from which to take its length
LENGTHS = 0.2 ** np.arange(15)  # of a step, tried in turn, down to where round-off decides
ARMIJO = 1e-4  # the share of the promised descent that a step must achieve
ROUND_OFF = 1e-12  # of the largest curvature
TOLERANCE = 1e-3  # of |Hw − (wᵀHw)w|, relative to wᵀHw; the variances err by about its square


def cayley_step(W: Matrix, D: Matrix, step: float) -> Matrix:
    """Return (I + ½αA)⁻¹(I − ½αA)W for A = DWᵀ − WDᵀ, by a solve of size 2 d_Θ only."""
    U, V = np.hstack([D, W]), np.hstack([W, -D])
    small = np.eye(U.shape[1]) + step / 2 * V.T @ U
    return np.asarray(W - step * U @ np.linalg.solve(small, V.T @ W))


def barzilai_borwein(S: Matrix, Y: Matrix) -> float:
    """Return α = |tr(SᵀY)|/tr(YᵀY), from the last change S of W and Y of the gradient."""
    return float(abs(np.vdot(S, Y)) / np.vdot(Y, Y))


def cayley_descent(H: Product, W: Matrix, variances: Vector) -> Iterator[tuple[Matrix, float]]:
    """Yield W and f = ½ tr(WᵀHWΛ⁻¹) after each step, until round-off stops the descent.

    The line search is non-monotone: a step need only beat a running average of past values.
    """

    def evaluate(W: Matrix) -> tuple[float, Matrix]:
        D = H(W) * variances
        return float(np.vdot(W, D) / 2), D - W @ (D.T @ W)

    value, gradient = evaluate(W)
    reference, weight, step = value, 1.0, FIRST_TURN / (float(np.linalg.norm(gradient)) or 1.0)
    while True:
        # This gives the same A as D does, without D's large part that A cancels.
        D = gradient - W @ (W.T @ gradient) / 2
        for length in step * LENGTHS:
            trial = cayley_step(W, D, length)
            value, new_gradient = evaluate(trial)
            if value < reference - ARMIJO * length * np.vdot(D, gradient):
                break
        else:
            return
        yield trial, value
        if np.array_equal(new_gradient, gradient):
            return
        step = barzilai_borwein(trial - W, new_gradient - gradient)
        W, gradient = trial, new_gradient
        weight = MEMORY * weight + 1
        reference += (value - reference) / weight


@dataclass(frozen=True, eq=False)
class CayleySearch:
    basis: Matrix
    curvatures: Matrix  # wᵢᵀHwᵢ, one row for the start and one after each sweep
    converged: bool


def cayley_directions(
    H: Product, start: Matrix, variances_of: Callable[[Vector], Vector], progress: bool = True
) -> CayleySearch:
    """Alternate Cayley steps for W with updates of Λ⁻¹, which is `variances_of` the wᵢᵀHwᵢ."""
    W, curvatures, error = _principal_axes(H, start)
    history, negligible = [curvatures], ROUND_OFF * curvatures.max()
    for _ in with_progress(range(MAX_SWEEPS), "Cayley sweeps", None, progress):
        if np.all(error <= TOLERANCE * curvatures + negligible):
            return CayleySearch(fix_signs(W), np.array(history), True)
        for stepped, _value in islice(cayley_descent(H, W, variances_of(curvatures)), SWEEP):
            W = stepped
        W, curvatures, error = _principal_axes(H, W)
        history.append(curvatures)
    return CayleySearch(fix_signs(W), np.array(history), False)


def _principal_axes(H: Product, W: Matrix) -> tuple[Matrix, Vector, Vector]:
    """Turn W within its span until WᵀHW is diagonal, as a diagonal Λ assumes.

    Return W, that diagonal, and how far each column is from being an eigenvector.
    """
    W = np.linalg.qr(W)[0]
    HW = H(W)
    curvatures, rotation = np.linalg.eigh(W.T @ HW)
    W, HW = W @ rotation, HW @ rotation
    return W, np.maximum(curvatures, 0), np.linalg.norm(HW - W * curvatures, axis=0)

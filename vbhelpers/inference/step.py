"""One Gauss-Newton step for the mean: everything that can be done without a forward call."""

import numpy as np

from vbhelpers.arrays import Vector
from vbhelpers.inference.noise import Noise
from vbhelpers.problem import Factorisation, Jacobian, Prior, Quadratic

UPDATES = 3  # of Φ and τ, for each linearisation
CONJUGATE_GRADIENT_STEPS = 4


def gauss_newton_steps(
    G: Jacobian, residual: Vector, mean: Vector, prior: Prior, epsilon: float, noise: Noise
) -> list[Vector]:
    """Solve (⟨τ⟩GᵀG + R) Δμ = ⟨τ⟩Gᵀr − Rμ, then again with Φ and τ updated. Return each Δμ.

    Only the first system is factorised. The later ones differ little from it, so it serves as
    their preconditioner.
    """
    tau, quadratic = noise.precision(residual @ residual), prior.quadratic(mean, epsilon)
    factorisation = G.factorise(tau, quadratic.root)
    steps = [factorisation.solve(tau * G.apply_transpose(residual) + quadratic.gradient(mean))]
    for _ in range(0 if prior.is_gaussian else UPDATES - 1):
        step = steps[-1]
        left = residual - G.apply(step)
        tau, quadratic = noise.precision(left @ left), prior.quadratic(mean + step, epsilon)
        gradient = tau * G.apply_transpose(left) + quadratic.gradient(mean + step)
        steps.append(step + _conjugate_gradients(G, tau, quadratic, gradient, factorisation))
    return steps


def _conjugate_gradients(
    G: Jacobian, tau: float, quadratic: Quadratic, gradient: Vector, nearby: Factorisation
) -> Vector:
    """Approach (τGᵀG + R)⁻¹ gradient. Every iterate raises the objective, so a few will do."""
    solution, direction, previous = np.zeros_like(gradient), np.zeros_like(gradient), np.inf
    for _ in range(CONJUGATE_GRADIENT_STEPS):
        preconditioned = nearby.solve(gradient)
        size = gradient @ preconditioned
        if not size > 1e-20:
            break
        direction, previous = preconditioned + size / previous * direction, size
        curved = tau * G.apply_transpose(G.apply(direction)) + quadratic.apply(direction)
        length = size / (direction @ curved)
        solution, gradient = solution + length * direction, gradient - length * curved
    return solution

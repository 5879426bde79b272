"""One Gauss-Newton step for the mean: everything that can be done without a forward call."""

from collections.abc import Callable

import numpy as np

from vbhelpers.arrays import Vector
from vbhelpers.inference.noise import Noise
from vbhelpers.problem import Factorisation, Jacobian, Prior, Quadratic

UPDATES = 6  # of Φ and τ, for each linearisation: they cost solves, but no forward call
NO_GAIN = 1e-20  # in the log posterior; the gradient is then round-off, and has no direction


def gauss_newton_steps(
    G: Jacobian, residual: Vector, mean: Vector, prior: Prior, epsilon: float, noise: Noise
) -> list[Vector]:
    """Solve (⟨τ⟩GᵀG + R) Δμ = ⟨τ⟩Gᵀr − Rμ, then improve Δμ while updating Φ and τ.

    The first Δμ of the list is that solution. The others follow by conjugate gradients, with the
    one factorisation as preconditioner; each raises the objective of the linearised model.
    """

    def updated(psi: Vector, left: Vector) -> tuple[float, Quadratic]:
        return noise.precision(float(left @ left)), prior.quadratic(psi, epsilon)

    return _conjugate_steps(G, residual, mean, updated, 1 if prior.is_gaussian else UPDATES)


def _conjugate_steps(
    G: Jacobian,
    residual: Vector,
    mean: Vector,
    updated: Callable[[Vector, Vector], tuple[float, Quadratic]],
    count: int,
    factorisation: Factorisation | None = None,
    tilt: Vector | float = 0.0,
) -> list[Vector]:
    """`updated` gives τ and the prior's Gaussian at a mean and its residual.

    Without a `factorisation`, the first of those is factorised. The objective gains `tilt` · Ψ.
    """
    step, direction, old_gradient = np.zeros((3, mean.size))
    left, old_size = residual, np.inf
    steps: list[Vector] = []
    for _ in range(count):
        tau, quadratic = updated(mean + step, left)
        gradient = tau * G.apply_transpose(left) + quadratic.gradient(mean + step) + tilt
        factorisation = factorisation or G.factorise(tau, quadratic.root)
        uphill = factorisation.solve(gradient)
        size = float(gradient @ uphill)
        if not size > NO_GAIN:
            break
        direction = uphill + max(0.0, size - float(old_gradient @ uphill)) / old_size * direction
        change = G.apply(direction)
        curvature = tau * change @ change + direction @ quadratic.apply(direction)
        length = gradient @ direction / curvature
        step, left = step + length * direction, left - length * change
        old_gradient, old_size = gradient, size
        steps.append(step)
    return steps or [step]

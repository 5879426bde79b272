"""The variational updates of q(Θ) = N(0, Λ⁻¹) and q(τ), and the bound that they raise.

A direction w enters only through its *sensitivity* |Gw|².
"""

from dataclasses import dataclass, replace

import numpy as np

from vbhelpers.arrays import Vector
from vbhelpers.inference.noise import Gamma, Noise

MAX_UPDATES = 500  # a guard only: the updates settle in tens
SETTLED = 1e-12  # the relative change of ⟨τ⟩ that is round-off


@dataclass(frozen=True, eq=False)
class Factors:
    """The state of the updates. `tau` is q(τ), or None if the noise is known."""

    misfit: float  # |r|²
    sensitivities: Vector  # |Gwᵢ|²
    prior_precisions: Vector  # λ₀ᵢ
    precisions: Vector  # λᵢ
    tau: Gamma | None

    @property
    def expected_misfit(self) -> float:
        """⟨|r − GWΘ|²⟩ = |r|² + Σ |Gwᵢ|²/λᵢ."""
        return self.misfit + float(np.sum(self.sensitivities / self.precisions))


def update_theta(q: Factors, noise: Noise) -> Factors:
    """λᵢ = λ₀ᵢ + ⟨τ⟩|Gwᵢ|²."""
    return replace(q, precisions=q.prior_precisions + noise.weight(q.tau) * q.sensitivities)


def update_tau(q: Factors, noise: Noise) -> Factors:
    """a = a₀ + d_y/2 and b = b₀ + ½⟨|r − GWΘ|²⟩."""
    return replace(q, tau=noise.update(q.expected_misfit))


def lower_bound(q: Factors, noise: Noise) -> float:
    """Return F without ln p(μ): ⟨ln p(ŷ | Θ, τ)⟩ − KL(q(Θ) ‖ p(Θ)) − KL(q(τ) ‖ p(τ))."""
    ratio = q.prior_precisions / q.precisions
    theta_divergence = float(np.sum(ratio - 1 - np.log(ratio)) / 2)
    tau_divergence = q.tau.divergence_from(noise.prior) if q.tau else 0.0
    likelihood = noise.expected_log_likelihood(q.tau, q.expected_misfit)
    return likelihood - theta_divergence - tau_divergence


def settle(q: Factors, noise: Noise) -> list[Factors]:
    """Alternate the two updates until ⟨τ⟩ stops changing; return the state after each."""
    states = [update_theta(q, noise)]
    for _ in range(MAX_UPDATES):
        before = noise.weight(states[-1].tau)
        states.append(update_tau(states[-1], noise))
        states.append(update_theta(states[-1], noise))
        if abs(noise.weight(states[-1].tau) / before - 1) < SETTLED:
            break
    return states

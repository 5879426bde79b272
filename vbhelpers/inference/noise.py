"""The noise and its precision τ."""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, gammaln

from vbhelpers.problem import Problem

NOISE_FLOOR = 1e-7  # relative to the data: keeps τ finite when they hold no noise at all


@dataclass(frozen=True)
class Gamma:
    """The density proportional to τ^(shape − 1) exp(−rate τ)."""

    shape: float
    rate: float

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    @property
    def mean_log(self) -> float:
        return float(digamma(self.shape) - np.log(self.rate))

    @property
    def log_normaliser(self) -> float:
        """Return ln Z = ln Γ(a) − a ln b, or zero for an improper density."""
        proper = self.shape > 0 and self.rate > 0
        return float(gammaln(self.shape) - self.shape * np.log(self.rate)) if proper else 0.0

    def divergence_from(self, other: "Gamma") -> float:
        """Return KL(self ‖ other)."""
        moments = (self.shape - other.shape) * self.mean_log - (self.rate - other.rate) * self.mean
        return moments - self.log_normaliser + other.log_normaliser


@dataclass(frozen=True)
class Noise:
    """Gaussian noise on `size` data, whose precision τ is `known` or has a Gamma `prior`.

    Every method takes a `misfit`, a sum of squared residuals. With a `discount`, the likelihood
    is raised to the power 1/discount.
    """

    size: int
    prior: Gamma = Gamma(0.0, 0.0)
    known: float | None = None
    discount: float = 1.0
    least_misfit: float = 0.0

    @classmethod
    def of(cls, problem: Problem) -> "Noise":
        known = None if problem.noise_std is None else problem.noise_std**-2.0
        least = NOISE_FLOOR**2 * float(problem.data @ problem.data or 1.0)
        return cls(problem.data.size, Gamma(*problem.noise_prior), known, problem.discount, least)

    def update(self, misfit: float) -> Gamma | None:
        """Return q(τ), with a = a₀ + d_y/2 and b = b₀ + misfit/2; None if τ is known."""
        return None if self.known else self._conditional(misfit)

    def weight(self, q: Gamma | None) -> float:
        """Return the factor of GᵀG in the posterior precision: ⟨τ⟩, over the discount."""
        return (q.mean if q else self.known or 0.0) / self.discount

    def precision(self, misfit: float) -> float:
        """Return the weight that the data have at this misfit."""
        return self.weight(self.update(misfit))

    def log_likelihood(self, misfit: float) -> float:
        """Return ln p(ŷ | Ψ), with an unknown τ integrated out: −a ln b and constants."""
        if self.known:
            return self.expected_log_likelihood(None, misfit)
        normalisers = self._conditional(misfit).log_normaliser - self.prior.log_normaliser
        return float(normalisers - self.size / self.discount * np.log(2 * np.pi) / 2)

    def expected_log_likelihood(self, q: Gamma | None, misfit: float) -> float:
        """Return ⟨ln p(ŷ | Ψ, τ)⟩ = (d_y/2)(⟨ln τ⟩ − ln 2π) − ⟨τ⟩ misfit/2."""
        log_precision = q.mean_log if q else np.log(self.weight(None) * self.discount)
        constant = self.size / self.discount * (log_precision - np.log(2 * np.pi))
        return float(constant - self.weight(q) * misfit) / 2

    def _conditional(self, misfit: float) -> Gamma:
        shape = self.prior.shape + self.size / (2 * self.discount)
        return Gamma(shape, self.prior.rate + (misfit + self.least_misfit) / (2 * self.discount))

"""What every fit returns: a Gaussian distribution of Ψ, and how it was reached."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.errors import InputError, require_count, require_positive, require_selection
from vbhelpers.inference.noise import Gamma
from vbhelpers.inference.search import MeanFit, MeanHistory
from vbhelpers.storage.saving import save

LEAST_STD = 1e-150  # stands for zero, which a subspace can give, so that a division stays finite


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(ABC):
    """An approximate posterior. It is immutable, and nothing here makes a forward call.

    Attributes:
        mean: The mean of each unknown; for elastography, of the log modulus.
        std: The standard deviation of each unknown.
        tau: q(τ), the distribution of the noise precision, or None if the noise was known.
        forward_calls: Evaluations of the model that the fit made, rejected steps included.
        converged: Whether every iteration met its tolerance.
        stop_reason: Why the fit ended, in words.
        mean_fit: The residual, Jacobian and prior at the point where the model was linearised.
    """

    mean: Vector
    std: Vector
    tau: Gamma | None
    forward_calls: int
    converged: bool
    stop_reason: str
    mean_fit: MeanFit

    @property
    def noise_std(self) -> float:
        """The standard deviation of the noise, ⟨τ⟩^(−½)."""
        return float((self.weight * self.mean_fit.noise.discount) ** -0.5)

    @property
    def weight(self) -> float:
        """The factor of GᵀG in the posterior precision: ⟨τ⟩, unless the data are discounted."""
        return self.mean_fit.noise.weight(self.tau)

    @property
    def history(self) -> MeanHistory:
        """The mean, F_μ, ε, the misfit and the forward calls after each step."""
        return self.mean_fit.history

    def sample(self, n: int, seed: int = 0) -> Matrix:
        """Return n independent draws of Ψ, one per row."""
        require_count("The number of samples", n)
        require_count("seed", seed, 0)
        return self.mean + self._deviations(n, np.random.default_rng(seed))

    def interval(self, level: float = 0.95) -> tuple[Vector, Vector]:
        """Return the lower and upper ends of each unknown's credible interval."""
        reach = _quantile(level) * self.std
        return self.mean - reach, self.mean + reach

    def probability_above(self, stiffness: float) -> Vector:
        """Return the probability, in each element, that the modulus exp(Ψ) exceeds `stiffness`."""
        require_positive("stiffness (a modulus, not its logarithm)", stiffness)
        margin = self.mean - np.log(stiffness)
        return np.asarray(ndtr(margin / np.maximum(self.std, LEAST_STD)))

    def region_mean(self, region: ArrayLike, level: float = 0.95) -> tuple[float, float, float]:
        """Return (estimate, lower, upper) for the mean of Ψ over a mask or a list of indices.

        It allows for the correlation between elements. Exponentiated, it is the region's
        geometric mean modulus.
        """
        weights = np.zeros(self.mean.size)
        weights[require_selection("region", region, weights.size)] = 1
        if not weights.any():
            raise InputError("The region is empty; select at least one element.")
        weights /= weights.sum()
        estimate = float(weights @ self.mean)
        reach = _quantile(level) * max(self._variance_of(weights), 0) ** 0.5
        return estimate, estimate - reach, estimate + reach

    def save(self, path: str | PathLike[str], overwrite: bool = False) -> None:
        """Write everything to one .npz file, which `vb.load` reads back."""
        save(self, path, overwrite)

    def __repr__(self) -> str:
        name, calls = type(self).__name__, self.forward_calls
        return f"<{name}: {self.mean.size} unknowns, {calls} forward calls; {self.stop_reason}>"

    @abstractmethod
    def _deviations(self, n: int, generator: np.random.Generator) -> Matrix:
        """Return n draws of Ψ − mean, one per row."""

    @abstractmethod
    def _variance_of(self, weights: Vector) -> float:
        """Return the variance of weights · Ψ."""


def _quantile(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level}.")
    return float(ndtri((1 + level) / 2))

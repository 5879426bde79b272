"""A posterior with several modes: q(Ψ) = Σ αₖ N(μₖ, Pₖ⁻¹). modes.py finds them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.inference.full import FullPosterior
from vbhelpers.inference.posterior import LEAST_STD, Posterior, _quantile

BISECTIONS = 60  # each halves the bracket, so that this many reach round-off


@dataclass(frozen=True, eq=False, repr=False)
class MixturePosterior(Posterior):
    """One Gaussian for each mode that was found, the heaviest first.

    `mean`, `std`, the intervals and the probabilities are those of the whole mixture. Its mean may
    lie between the modes, where the posterior has no probability, so look at the components too.
    The noise and the `history` are those of the heaviest component.

    Attributes:
        weights: The probability of each mode. They add up to 1.
        components: The Gaussian at each mode.
        failed_starts: The starts at which the model failed, or whose fit did not converge.
    """

    weights: Vector
    components: tuple[FullPosterior, ...]
    failed_starts: int

    def interval(self, level: float = 0.95) -> tuple[Vector, Vector]:
        """Return the ends that leave out equal tails. The gaps between modes lie inside them."""
        means = np.array([component.mean for component in self.components])
        stds = np.array([component.std for component in self.components])
        return self._ends(means, stds, level)

    def probability_above(self, stiffness: float) -> Vector:
        """Return the probability, in each element, that the modulus exp(Ψ) exceeds `stiffness`."""
        chances = [component.probability_above(stiffness) for component in self.components]
        return self.weights @ np.array(chances)

    def region_mean(self, region: ArrayLike, level: float = 0.95) -> tuple[float, float, float]:
        """Return (estimate, lower, upper) for the mean of Ψ over a mask or a list of indices."""
        means, _, uppers = np.transpose([c.region_mean(region) for c in self.components])
        lower, upper = self._ends(means, (uppers - means) / _quantile(0.95), level)
        return float(self.weights @ means), float(lower), float(upper)

    def _ends(self, means: Matrix, stds: Matrix, level: float) -> tuple[Vector, Vector]:
        reach = _quantile(level)
        return self._point_at(-reach, means, stds), self._point_at(reach, means, stds)

    def _point_at(self, z: float, means: Matrix, stds: Matrix) -> Vector:
        """Return the quantile that a Gaussian has at z, which the components' own ones bracket."""
        own = means + z * stds
        low, high = own.min(axis=0), own.max(axis=0)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            below = self.weights @ ndtr((middle - means) / np.maximum(stds, LEAST_STD))
            low, high = np.where(below < ndtr(z), (middle, high), (low, middle))
        return np.asarray(high)

    def _deviations(self, n: int, generator: np.random.Generator) -> Matrix:
        # The choice has a stream of its own, so that a single component gives its usual draws.
        chosen = generator.spawn(1)[0].choice(self.weights.size, n, p=self.weights)
        draws = np.empty((n, self.mean.size))
        for k in np.unique(chosen):
            component, count = self.components[k], int(np.sum(chosen == k))
            offset = component.mean - self.mean
            draws[chosen == k] = offset + component._deviations(count, generator)
        return draws

    def _variance_of(self, weights: Vector) -> float:
        within = [component._variance_of(weights) for component in self.components]
        between = [(weights @ (component.mean - self.mean)) ** 2 for component in self.components]
        return float(self.weights @ np.add(within, between))

"""Noise that neighbouring data share, and its update.

Each group of data has the precision τΛ, with Λ ∝ I + c₁Δ + c₂Δ², where Δ is the graph Laplacian of
the neighbours. Λ is scaled so that 1/τ is the variance of a datum, on average.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import sparse
from scipy.optimize import minimize

from vbhelpers.arrays import Indices, Sparse, Vector
from vbhelpers.inference.noise import Gamma, Noise
from vbhelpers.inference.priors import differences
from vbhelpers.linalg.spectrum import spectrum
from vbhelpers.problem import Problem

# The ranges of c₁ and c₂. Their upper ends are correlation lengths of thirty steps and of two:
# with a larger c₂, the noise would take in broad features of the map.
LIMITS = np.array([[1e-4, 1e3], [1e-6, 8.0]])
CLEARLY_CORRELATED = 0.5  # the c₁ from which Δ² is worth its wider, slower factorisation
ABOVE_FLOOR = 3.0  # nearer to its floor than this, the noise is the model's own error
MESH_ERROR = 0.02  # of the change between neighbours: a guess, for a model that cannot measure it
TOLERANCE = 1e-9  # of the search for c: tight, so that its error cannot make the bound fall


@dataclass(frozen=True, eq=False)
class NoiseGroup:
    """The noise of some of the data.

    Attributes:
        roots: The matrices whose squares TᵀT are I, Δ and Δ² on these data.
        eigenvalues: Of Δ, each with its share of them in `shares`.
        least_std: The noise is never taken to be below white noise of this size.
        misfit: ⟨rᵀΛr⟩, from which `noise` gives q(τ).
        c: (c₁, c₂), or as many of them as are in use.
        weights: Under 1 for each datum to which the model's own error adds, by its place in ŷ.
    """

    noise: Noise
    roots: tuple[Sparse, Sparse, Sparse]
    eigenvalues: Vector
    shares: Vector
    least_std: float
    misfit: float
    c: Vector
    weights: Vector | None = None

    @classmethod
    def of(cls, problem: Problem, chosen: Indices, residual: Vector) -> Self:
        """Return white noise of the residual's size, for the chosen data."""
        size, least = problem.data.size, problem.least_noise_std
        pairs = np.empty((0, 2), np.intp) if problem.neighbours is None else problem.neighbours
        links = differences(pairs[np.isin(pairs, chosen).all(axis=1)], size)
        if problem.model_error and links.nnz and not least:
            least = noise_floor(links @ problem.data)
        laplacian = (links.T @ links).tocsr()[chosen]
        roots = sparse.identity(size, format="csr")[chosen], links, laplacian
        values, shares = spectrum(laplacian[:, chosen]) if links.nnz else (np.zeros(1), np.ones(1))
        misfit = max(np.sum(residual[chosen] ** 2), chosen.size * least**2)
        noise, c = replace(Noise.of(problem), size=chosen.size), LIMITS[: bool(links.nnz), 0]
        return cls(noise, roots, np.maximum(values, 0), shares, least, misfit, c)

    @property
    def tau(self) -> float:
        return self.noise.precision(self.misfit) * self.noise.discount

    @property
    def terms(self) -> list[tuple[float, Sparse]]:
        """The pairs (a, T) for which τΛ is the sum of aTᵀT."""
        return list(zip(self.tau * self._coefficients(self.c), self.roots, strict=False))

    @property
    def correlation(self) -> float:
        """Between two neighbours, on average: 1 − var(their difference)/(2 var)."""
        variances, degree = self.shares / self._modes(self.c), self.shares @ self.eigenvalues
        return float(1 - variances @ self.eigenvalues / degree) if degree else 0.0

    def log_determinant(self, c: Vector) -> float:
        weights = 0.0 if self.weights is None else 2 * np.log(self.weights).sum()
        return float(self.noise.size * self.shares @ np.log(self._modes(c)) + weights)

    def updated(self, squares: Vector) -> tuple[Self, float]:
        """Return the best c and q(τ), and their part of the bound, given each term's ⟨|Tr|²⟩."""
        white = [np.sum(root.data**2) for _, root in self.terms]
        e = np.maximum(squares, self.least_std**2 * np.array(white))

        def bound(c: Vector) -> float:
            likelihood = self.noise.log_likelihood(float(self._coefficients(c) @ e))
            return likelihood + self.log_determinant(c) / (2 * self.noise.discount)

        c, before = self.c, bound(self.c)
        if c.size:
            search = {"jac": "3-point", "bounds": np.log(LIMITS[: c.size]), "tol": TOLERANCE}
            best = minimize(lambda x: before - bound(np.exp(x)), np.zeros(c.size), **search)
            c = np.exp(best.x) if best.fun < 0 else c
        return replace(self, c=c, misfit=float(self._coefficients(c) @ e)), bound(c)

    def smoother(self) -> Self:
        """Return the group with Δ² in use too, if its noise is clearly correlated, and real."""
        finest = (self.tau * self._modes(self.c).max()) ** -0.5
        clearly = self.c.size == 1 and self.c[0] > CLEARLY_CORRELATED
        clearly &= finest > ABOVE_FLOOR * self.least_std
        return replace(self, c=np.append(self.c, LIMITS[1, 0])) if clearly else self

    def _weighted(self, root: Sparse) -> Sparse:
        return root if self.weights is None else root @ sparse.diags(self.weights)

    def _coefficients(self, c: Vector) -> Vector:
        shape = np.append(1.0, c)
        return np.asarray(shape * np.sum(self.shares / polyval(self.eigenvalues, shape)))

    def _modes(self, c: Vector) -> Vector:
        """Return the eigenvalues of Λ."""
        return np.asarray(polyval(self.eigenvalues, self._coefficients(c)))


def noise_floor(changes: Vector) -> float:
    """Guess the model's own error, from the changes of the data between neighbouring points."""
    return float(MESH_ERROR * np.sqrt(np.mean(changes**2)))


def noise_groups(problem: Problem, residual: Vector) -> list[NoiseGroup]:
    labels = np.zeros(residual.size) if problem.groups is None else problem.groups
    members = (np.flatnonzero(labels == label) for label in np.unique(labels))
    return [NoiseGroup.of(problem, chosen, residual) for chosen in members]


def joined(problem: Problem, groups: list[NoiseGroup]) -> tuple[Noise, Gamma | None]:
    """Return the groups as one noise with its q(τ), where 1/τ is the mean variance."""
    noise = Noise.of(problem)
    tau = noise.size / sum(group.noise.size / group.tau for group in groups)
    roots = [np.sqrt(a / tau) * group._weighted(T) for group in groups for a, T in group.terms]
    volume = sum(g.log_determinant(g.c) + g.noise.size * np.log(g.tau / tau) for g in groups)
    noise = replace(noise, root=sparse.vstack(roots, format="csr"), log_determinant=volume)
    q = noise.update(1.0)
    return noise, q and Gamma(q.shape, q.shape / tau)

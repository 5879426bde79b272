"""Priors on the field Ψ."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from vbhelpers.arrays import Indices, Sparse, Vector
from vbhelpers.errors import (
    InputError,
    require_count,
    require_known,
    require_pairs,
    require_positive,
    require_vector,
)
from vbhelpers.problem import Quadratic

CANCELLED = 1e-6  # a sum this far below its terms is zero, even if those were rounded


def differences(pairs: Indices, size: int) -> Sparse:
    """Return the matrix with a row for each pair (k, l), which takes entry l from entry k."""
    entries = np.tile([1.0, -1.0], len(pairs)), pairs.ravel(), 2 * np.arange(len(pairs) + 1)
    return sparse.csr_matrix(entries, shape=(len(pairs), size))


def _resisted(root: Sparse, pattern: Vector) -> Vector:
    """Mark the rows of a prior's root that resist this pattern."""
    return np.asarray(np.abs(root @ pattern) > CANCELLED * (abs(root) @ pattern))


def _free_pieces(root: Sparse) -> Sparse:
    """Return, as columns of 0 and 1, the linked sets of unknowns whose level a prior leaves."""
    count, pieces = connected_components(abs(root).T @ abs(root), directed=False)
    held = abs(root).T @ _resisted(root, np.ones(pieces.size)) > 0
    members = sparse.identity(count, format="csr")[pieces]
    return members[:, np.setdiff1d(pieces, pieces[held])]


def _product(first: Quadratic, second: Quadratic | None) -> Quadratic:
    """Return the product of two Gaussian factors, which has the rows of both."""
    if second is None:
        return first
    root = sparse.vstack([first.root, second.root], format="csr")
    return Quadratic(root, np.append(first.target, second.target))


class GaussianPrior:
    """Independent normal priors. `mean` and `std` are numbers, or arrays with one per unknown."""

    epsilons = (0.0,)
    is_gaussian = True

    def __init__(self, mean: ArrayLike, std: ArrayLike) -> None:
        given = {"The prior's mean": mean, "The prior's std": std}
        sizes = {require_vector(name, np.atleast_1d(value)).size for name, value in given.items()}
        if len(sizes - {1}) > 1:
            raise InputError(
                f"The prior's mean has shape {np.shape(mean)} and its std {np.shape(std)}; "
                "give one std for all unknowns, or one for each."
            )
        self.mean, self.std = np.broadcast_arrays(np.array(mean, float), np.array(std, float))
        if not np.all(self.std > 0):
            raise InputError("The prior's std must be positive.")

    def default_start(self) -> Vector:
        return self.mean

    def log_density(self, psi: Vector, epsilon: float = 0.0) -> float:
        return self.quadratic(psi).log_density(psi)

    def quadratic(self, psi: Vector, epsilon: float = 0.0) -> Quadratic:
        inverse_std = np.ones(psi.size) / self.std
        return Quadratic(sparse.diags(inverse_std, format="csr"), inverse_std * self.mean)


@dataclass(frozen=True, eq=False)
class JumpPrior:
    """The paper's prior: a field is flat almost everywhere, but may jump by any amount.

    Each jump between neighbours, LΨ + `offset`, is N(0, 1/φ) with its own φ ~ Gamma(0, ε²/2).
    Jumps much smaller than ε count as flat. A fit starts from `first_epsilon` and multiplies ε
    by `shrink` at each step until it reaches `epsilon`. Until then each squared jump is `pooled`
    with its neighbours, which keeps an edge soft while the data move it into place. `extra` is a
    Gaussian factor, for what the jumps say nothing about. Build one with `from_pairs`.

    A fit that learns ε starts from `first_epsilon`, pools nothing, and never goes below `epsilon`.
    """

    L: Sparse
    offset: Vector
    epsilon: float = 0.02
    first_epsilon: float = 0.3
    shrink: float = 0.5
    pooled: bool = True
    extra: Quadratic | None = None
    is_gaussian = False

    def __post_init__(self) -> None:
        require_positive("epsilon", self.epsilon)
        require_positive("first_epsilon", self.first_epsilon)
        if not 0 < self.shrink < 1:
            raise InputError(f"shrink must lie between 0 and 1, not {self.shrink}.")

    @classmethod
    def from_pairs(
        cls, pairs: ArrayLike, cells: int, known: Mapping[int, float] | None = None
    ) -> "JumpPrior":
        """Link pairs (k, l) of neighbouring cells. Cells of `known` value are left out of Ψ."""
        require_count("cells", cells, 2)
        links, known = require_pairs("pairs", pairs, cells), require_known(known, cells)
        links = links[~np.isin(links, list(known)).all(axis=1)]
        L = differences(links, cells)
        offset = L[:, list(known)] @ np.array(list(known.values()))
        return cls(L[:, np.setdiff1d(np.arange(cells), list(known))], offset)

    @property
    def epsilons(self) -> tuple[float, ...]:
        steps = np.log(self.epsilon / self.first_epsilon) / np.log(self.shrink)
        steps = np.ceil(steps.round(9))  # so that round-off adds no step to a whole number
        return (*(self.first_epsilon * self.shrink**k for k in range(int(steps))), self.epsilon)

    @cached_property
    def rank(self) -> int:
        """The independent jumps: one for each cell, less one for each piece with no known cell."""
        return int(self.L.shape[1] - _free_pieces(self.L).shape[1])

    def default_start(self) -> Vector:
        """Return the uniform field with the smallest jumps to the known cells, or else zeros."""
        ones = np.ones(self.L.shape[1])
        to_known = self.L @ ones
        return np.asarray(0.0 - ones * (to_known @ self.offset) / (to_known @ to_known or 1.0))

    def pinned(self, cell: int, value: float = 0.0) -> "JumpPrior":
        """Return the prior with N(value, 1) on one cell too, which fixes an arbitrary level."""
        pin = Quadratic(sparse.eye(1, self.L.shape[1], cell, format="csr"), np.array([value]))
        return replace(self, extra=_product(pin, self.extra))

    def jumps(self, psi: Vector) -> Vector:
        return np.asarray(self.L @ psi + self.offset)

    def precisions(self, psi: Vector, epsilon: float) -> Vector:
        """Return ⟨φ⟩ = 1/(jump² + ε²), the expectation step."""
        pool = self._pool(epsilon)
        return np.asarray(pool.T @ (1 / (pool @ self.jumps(psi) ** 2 + epsilon**2)))

    def log_density(self, psi: Vector, epsilon: float) -> float:
        """Return −½ Σ ln(jump² + ε²), which is ln p(Ψ) with every φ integrated out."""
        extra = self.extra.log_density(psi) if self.extra else 0.0
        squares = self._pool(epsilon) @ self.jumps(psi) ** 2
        return float(extra - np.log(squares + epsilon**2).sum() / 2)

    def quadratic(self, psi: Vector, epsilon: float) -> Quadratic:
        """Return the Gaussian with R = Lᵀ⟨Φ⟩L."""
        return self.given(self.precisions(psi, epsilon))

    def given(self, phi: Vector) -> Quadratic:
        """Return the Gaussian in which the jumps have the precisions φ."""
        weights = np.sqrt(phi)
        jumps = Quadratic(sparse.diags(weights) @ self.L, -weights * self.offset)
        return _product(jumps, self.extra)

    def _pool(self, epsilon: float) -> Sparse:
        """Return the matrix that averages the squared jumps; the identity at the final ε."""
        pooling = self.pooled and epsilon > self.epsilon
        return self._neighbourhood if pooling else self._identity

    @cached_property
    def _identity(self) -> Sparse:
        return sparse.identity(self.L.shape[0], format="csr")

    @cached_property
    def _neighbourhood(self) -> Sparse:
        """Average over the jumps around the two cells on either side of each jump."""
        shared = abs(self.L) @ abs(self.L).T
        return sparse.diags(1 / (shared @ np.ones(shared.shape[0]))) @ shared

"""The Gaussian N(0, P⁻¹) of Ψ − μ, with P = ⟨τ⟩GᵀΛG + R."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vbhelpers.arrays import Lean, Matrix, Vector
from vbhelpers.inference.search import MeanFit
from vbhelpers.linalg.marginal import padded
from vbhelpers.problem import Factorisation, Jacobian, Problem

BATCH = 32  # draws in one solve, which bounds the memory


@dataclass(frozen=True)
class View:
    """What is reported of the unknowns: the first `size`, less their mean if `relative`."""

    size: int
    relative: bool

    @classmethod
    def of_problem(cls, problem: Problem) -> "View":
        return cls(problem.initial_guess().size - problem.nuisance, problem.relative)

    def of(self, rows: Matrix) -> Matrix:
        shown = rows[..., : self.size]
        return shown - shown.mean(axis=-1, keepdims=True) if self.relative else shown

    def transpose(self, rows: Matrix, total: int) -> Matrix:
        padding = np.zeros((*rows.shape[:-1], total - self.size))
        return np.concatenate([self.of(rows), padding], axis=-1)

    def variances(self, diagonal: Vector, covariance_times: Callable[[Vector], Vector]) -> Vector:
        """Return the variances of what is reported, given the unknowns' own covariance."""
        if not self.relative:
            return diagonal[: self.size]
        average = (np.arange(diagonal.size) < self.size) / self.size
        shared = covariance_times(average)
        return np.asarray(diagonal - 2 * shared + average @ shared)[: self.size]


@dataclass(frozen=True, eq=False)
class Gaussian(Lean):
    """The distribution of Ψ − μ, where the data have the weight `tau`."""

    fit: MeanFit
    tau: float

    @cached_property
    def jacobian(self) -> Jacobian:
        """G, weighted so that its noise is white."""
        return self.fit.noise.weigh_jacobian(self.fit.jacobian)

    @cached_property
    def precision(self) -> Factorisation:
        return self.fit.quadratic.factorise(self.jacobian, self.tau)

    @cached_property
    def log_determinant(self) -> float:
        return float(self.precision.log_determinant())

    @cached_property
    def _root_variances(self) -> Vector:
        """Of each row of the prior's root. Round-off can take a tiny one below zero."""
        return np.maximum(self.precision.root_variances(), 0)

    def with_fit(self, fit: MeanFit) -> "Gaussian":
        """Return the same Gaussian, factorisation and all, for a fit at the same point."""
        other = Gaussian(fit, self.tau)
        vars(other).update(vars(self), fit=fit)
        return other

    def step(self, tilt: Vector) -> Vector:
        """Return the Gauss-Newton step towards the peak of `objective`."""
        fit = self.fit
        pull = self.tau * self.jacobian.apply_transpose(fit.noise.weigh(fit.residual))
        return np.asarray(self.precision.solve(pull + fit.quadratic.gradient(fit.mean) + tilt))

    def objective(self, mean: Vector, residual: Vector, tilt: Vector) -> float:
        """Return the log posterior with τ and Φ held as they are here, plus `tilt` · Ψ."""
        misfit = self.tau * self.fit.noise.misfit(residual)
        return float(self.fit.quadratic.log_density(mean) - misfit / 2 + tilt @ mean)

    def squared_distances(self, x: Matrix) -> Vector:
        """Return xᵀPx for each row x: its squared length in standard deviations."""
        from_data = self.tau * np.sum(self.jacobian.apply(x.T) ** 2, axis=0)
        return np.asarray(from_data + np.sum(x.T * self.fit.quadratic.apply(x.T), axis=0))

    def variances(self, view: View) -> Vector:
        """Return the diagonal of P⁻¹, as the view sees it."""
        solve = self.precision.solve
        if hasattr(self.precision, "variances"):
            return view.variances(self.precision.variances(), solve)
        # A factorisation of the user's own need only solve.
        return view.variances(solve(np.eye(self.fit.mean.size)).diagonal(), solve)

    def batches(self, n: int, generator: np.random.Generator) -> Iterator[Matrix]:
        """Yield draws P⁻¹(√τ Gᵀz₁ + Sᵀz₂) as rows: the bracket has covariance P."""
        return (rows[:, : self.fit.mean.size] for rows in self._joint_batches(n, generator))

    def _joint_batches(self, n: int, generator: np.random.Generator) -> Iterator[Matrix]:
        """Each row goes on with any unknowns that only the prior has, such as a smooth layer."""
        G, root = self.jacobian, self.fit.quadratic.root
        for first in range(0, n, BATCH):
            z = generator.standard_normal((min(BATCH, n - first), G.shape[0] + root.shape[0]))
            z1, z2 = np.split(z.T, [G.shape[0]])
            of_data = padded(np.sqrt(self.tau) * G.apply_transpose(z1), root.shape[1])
            yield self.precision.solve(of_data + root.T @ z2).T

    def draw(self, n: int, generator: np.random.Generator) -> Matrix:
        return np.vstack(list(self.batches(n, generator)))

"""The smooth layer S: a Matérn field, whose precision is (κ²I + Δ)²/σ² with Δ = LᵀL.

Multiplied out, that is c₀I + c₁Δ + c₂Δ². Its terms have the sparse roots I, L and Δ.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.csgraph import shortest_path

from vbhelpers.arrays import Lean, Matrix, Sparse, Vector
from vbhelpers.linalg.marginal import Marginal, with_hidden
from vbhelpers.linalg.stiffness import BandedCholesky, SparseLU, factorise_stiffness
from vbhelpers.problem import Factorisation, Jacobian, Quadratic

USUAL_STD = 0.25  # of S: the modulus of tissue varies gently by about a quarter
USUAL_RANGE = 0.15  # 1/κ, as a share of the longest path between two cells
# The weight of those two, in degrees of freedom for each term. It keeps σ from collapsing when
# the data say little, and it resists a range much shorter than usual, which would mimic outlines.
CONFIDENCE = 1.0
LARGEST_MOVES = np.array([1.0, 0.5])  # of ln σ and ln κ in one update, which holds only nearby
LONGEST_RANGE = 4.5  # times the usual one; the data cannot tell ranges beyond the specimen apart
POWERS = np.array([[-2.0, 4.0], [-2.0, 2.0], [-2.0, 0.0]])  # of σ and κ in c₀, c₁ and c₂
NUDGE = 0.05  # of ln κ², for finite differences that are good to four digits


@dataclass(frozen=True, eq=False)
class LayeredQuadratic(Quadratic, Lean):
    """A Gaussian prior on Ψ, from one on Ψ and S whose root has `hidden` more columns for S.

    To integrate S out of a Gaussian is, up to a constant, to put in its best value.
    """

    hidden: int

    def smooth(self, psi: Vector) -> Vector:
        """Return the most probable S for this Ψ."""
        return self._best(self.target - self._of_psi @ psi)

    def joint(self, psi: Vector) -> Vector:
        """Return Ψ followed by that S."""
        return np.append(psi, self.smooth(psi))

    def log_density(self, psi: Vector) -> float:
        return super().log_density(self.joint(psi))

    def gradient(self, psi: Vector) -> Vector:
        return super().gradient(self.joint(psi))[: psi.size]

    def apply(self, directions: Matrix) -> Matrix:
        smooth = self._best(-self._of_psi @ directions)
        return super().apply(np.concatenate([directions, smooth]))[: len(directions)]

    def factorise(self, G: Jacobian, tau: float) -> Factorisation:
        joint = with_hidden(G, self.hidden).factorise(tau, self.root)
        return Marginal(joint, G.shape[1], self.hidden, self._given_psi.log_determinant())

    def _best(self, target: Matrix) -> Matrix:
        return self._given_psi.solve(self._of_smooth.T @ target)

    @cached_property
    def _of_psi(self) -> Sparse:
        return self.root[:, : -self.hidden]

    @cached_property
    def _of_smooth(self) -> Sparse:
        return self.root[:, -self.hidden :]

    @cached_property
    def _given_psi(self) -> BandedCholesky | SparseLU:
        return factorise_stiffness((self._of_smooth.T @ self._of_smooth).tocsr())


@dataclass(frozen=True, eq=False)
class SmoothLayer:
    """The prior of S.

    Attributes:
        roots: I, L and Δ.
        logs: ln σ and ln κ, with lengths counted in cells.
        usual: Where they start, and the centre of their own weak prior.
    """

    roots: tuple[Sparse, Sparse, Sparse]
    logs: Vector
    usual: Vector

    @classmethod
    def on(cls, L: Sparse) -> Self:
        """Return the usual layer for the cells that L links, however finely they are cut."""
        roots = sparse.identity(L.shape[1], format="csr"), L, (L.T @ L).tocsr()
        logs = np.array([0.0, -np.log(max(1.0, USUAL_RANGE * _longest_path(roots[2])))])
        usual = logs + np.array([np.log(USUAL_STD / cls(roots, logs, logs).std), 0.0])
        return cls(roots, usual, usual)

    @property
    def size(self) -> int:
        return int(self.roots[0].shape[0])

    @property
    def std(self) -> float:
        """The RMS of S under this prior."""
        return float(np.sqrt(self.freedoms[0] / weights(self.logs)[0] / self.size))

    @property
    def log_normaliser(self) -> float:
        """Return ½ ln det of the precision."""
        return float(self._log_determinants[1] - self.size * self.logs[0])

    @property
    def freedoms(self) -> Vector:
        """Return tr(cₖTₖᵀTₖ P⁻¹) for each term. Together they make the number of cells.

        With a = κ²/(κ² + λ) for each eigenvalue λ of Δ, they are Σa², 2Σa(1 − a) and Σ(1 − a)².
        The first two derivatives of ln det(κ²I + Δ) by ln κ² are Σa and Σa(1 − a).
        """
        below, here, above = self._log_determinants
        slope, bend = (above - below) / (2 * NUDGE), (above - 2 * here + below) / NUDGE**2
        return np.array([slope - bend, 2 * bend, self.size - slope - bend])

    def under(self, jumps: Quadratic) -> LayeredQuadratic:
        """Move a prior on the jumps of Ψ to those of Ψ − S, and add the rows of this layer."""
        size, links = jumps.root.shape[1], self.roots[1].shape[0]
        own = [np.sqrt(c) * T for c, T in zip(weights(self.logs), self.roots, strict=True)]
        others = sparse.csr_matrix((jumps.target.size - links, self.size))
        of_smooth = sparse.vstack([-jumps.root[:links, : self.size], others, *own], format="csr")
        added = of_smooth.shape[0] - jumps.target.size
        of_psi = sparse.vstack([jumps.root, sparse.csr_matrix((added, size))], format="csr")
        root = sparse.hstack([of_psi, of_smooth], format="csr")
        return LayeredQuadratic(root, np.append(jumps.target, np.zeros(added)), self.size)

    def updated(self, smooth: Vector, root_variances: Vector) -> Self:
        """Return MacKay's update of σ and κ, given the posterior variance of each row of the root.

        The data have determined γₖ degrees of freedom of term k. So minimise Σ cₖ|TₖS|² − γₖ ln cₖ.
        """
        lengths = [T.shape[0] for T in self.roots]
        parts = np.split(root_variances[-sum(lengths) :], np.cumsum(lengths)[:-1])
        determined = np.maximum(self.freedoms - [part.sum() for part in parts], 0) + CONFIDENCE
        squares = [np.sum((T @ smooth) ** 2) for T in self.roots] + CONFIDENCE / weights(self.usual)
        near = np.column_stack([self.logs - LARGEST_MOVES, self.logs + LARGEST_MOVES])
        near[1] = np.clip(near[1], self.usual[1] - np.log(LONGEST_RANGE), 0)
        return replace(self, logs=_best_logs(squares, determined, self.logs, near))

    @cached_property
    def _log_determinants(self) -> Vector:
        """Of κ²I + Δ, at κ² and a nudge to either side."""
        identity, _, laplacian = self.roots
        squares = np.exp(2 * self.logs[1] + NUDGE * np.array([-1, 0, 1]))
        factors = (factorise_stiffness(square * identity + laplacian) for square in squares)
        return np.array([factor.log_determinant() for factor in factors])


def weights(logs: Vector) -> Vector:
    """Return c = (κ⁴, 2κ², 1)/σ² from ln σ and ln κ."""
    return np.asarray(np.array([1, 2, 1]) * np.exp(POWERS @ logs))


def _best_logs(squares: Vector, determined: Vector, start: Vector, bounds: Matrix) -> Vector:
    def cost(logs: Vector) -> tuple[float, Vector]:
        c = weights(logs)
        return float(squares @ c - determined @ np.log(c)), (squares * c - determined) @ POWERS

    return np.asarray(minimize(cost, start, jac=True, bounds=bounds, tol=1e-12).x)


def _longest_path(laplacian: Sparse) -> float:
    """Return about the most steps that part two cells: walk as far as possible, and back."""
    cell = int(laplacian.diagonal().argmax())
    for _ in range(2):
        steps = shortest_path(abs(laplacian), unweighted=True, indices=cell)
        steps = np.nan_to_num(steps, posinf=0)
        cell = int(steps.argmax())
    return float(steps[cell])

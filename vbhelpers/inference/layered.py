"""The posterior of a fit with two layers, and of each layer alone."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from os import PathLike

import numpy as np
from scipy import sparse

from vbhelpers.arrays import Matrix, Vector, frozen
from vbhelpers.errors import InputError
from vbhelpers.inference.full import FullPosterior, _spread
from vbhelpers.inference.posterior import Posterior
from vbhelpers.inference.smooth import LayeredQuadratic
from vbhelpers.linalg.marginal import Marginal


@dataclass(frozen=True, eq=False, repr=False)
class LayeredPosterior(FullPosterior):
    """The posterior of Ψ, which is the sum of `edges` and `smooth`.

    Each of those is a posterior too, with a `mean`, a `std`, intervals and samples. For one seed,
    their samples add up to those of Ψ. The data tell the sum better than they tell either layer.
    """

    @cached_property
    def smooth(self) -> Posterior:
        """The smooth layer. Nothing tells its level, so it is given an average of zero."""
        fit = self.mean_fit
        assert isinstance(fit.quadratic, LayeredQuadratic)
        return _Layer.of(self, _centred(fit.quadratic.smooth(fit.mean)), of_psi=0, of_smooth=1)

    @cached_property
    def edges(self) -> Posterior:
        """The edge layer. It has the level of Ψ, the spread of any refits, and any widening."""
        return _Layer.of(self, self.mean - self.smooth.mean, of_psi=1, of_smooth=-1)


@dataclass(frozen=True, eq=False, repr=False)
class _Layer(Posterior):
    """A sum of multiples of Ψ, as the `whole` reports it, and of S less its average."""

    whole: FullPosterior
    of_psi: int
    of_smooth: int

    @classmethod
    def of(cls, whole: FullPosterior, mean: Vector, of_psi: int, of_smooth: int) -> "_Layer":
        common = {one.name: getattr(whole, one.name) for one in fields(Posterior)}
        layer = cls(**common, whole=whole, of_psi=of_psi, of_smooth=of_smooth)
        return replace(layer, mean=frozen(mean), std=frozen(np.sqrt(layer._variances())))

    def save(self, path: str | PathLike[str], overwrite: bool = False) -> None:
        raise InputError("A layer cannot be saved alone. Save the posterior, which holds both.")

    def _deviations(self, n: int, generator: np.random.Generator) -> Matrix:
        between = generator.standard_normal((n, len(self._between))) @ self._between
        joint = np.vstack(list(self.whole.gaussian._joint_batches(n, generator)))
        return self._of(joint) + between

    def _variance_of(self, weights: Vector) -> float:
        joint = self._transpose(weights)
        within = joint @ self.whole.gaussian.precision.solve(joint)
        return float(within + np.sum((self._between @ weights) ** 2))

    def _variances(self) -> Vector:
        """The layer is Ax for the joint unknowns x. Taking off averages makes A dense, but it
        differs from a sparse A₀ only along two vectors, so two solves correct A₀'s variances.
        """
        precision, size = self.whole.gaussian.precision, self.mean.size
        assert isinstance(precision, Marginal)
        stretch = np.broadcast_to(self.whole.stretch, size)
        on_psi = sparse.diags(self.of_psi * stretch, shape=(size, precision.size))
        plain = sparse.hstack([on_psi, self.of_smooth * sparse.identity(size)], format="csr")
        along = np.linalg.qr(np.column_stack([np.ones(size), stretch]))[0].T
        solved = precision.solve((self._transpose(along) - along @ plain).T).T
        correction = np.sum(along * (self._of(solved) + solved @ plain.T), axis=0)
        within = np.maximum(precision.joint.variances_of(plain) + correction, 0)
        return np.asarray(within + np.sum(self._between**2, axis=0))

    def _of(self, joint: Matrix) -> Matrix:
        """Return the layer for each row of joint unknowns."""
        view, smooth = self.whole.view, _centred(joint[..., -self.mean.size :])
        return self.of_psi * view.of(self.whole.stretch * view.of(joint)) + self.of_smooth * smooth

    def _transpose(self, weights: Matrix) -> Matrix:
        view, total = self.whole.view, self.mean_fit.mean.size
        on_psi = view.transpose(self.whole.stretch * view.of(weights), total)
        return np.concatenate([self.of_psi * on_psi, self.of_smooth * _centred(weights)], axis=-1)

    @cached_property
    def _between(self) -> Matrix:
        """Rows whose outer products sum to the covariance that the refits add."""
        whole = self.whole
        return self.of_psi * whole.view.of(whole.stretch * _spread(whole.refit_means))


def _centred(rows: Matrix) -> Matrix:
    return np.asarray(rows - rows.mean(axis=-1, keepdims=True))

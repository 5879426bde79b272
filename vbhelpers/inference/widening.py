"""Two errors of a map that its Gaussian does not know of: the mesh's, and the prior's."""

import numpy as np

from vbhelpers.arrays import Sparse, Vector
from vbhelpers.inference.full import FullPosterior
from vbhelpers.inference.layered import LayeredPosterior
from vbhelpers.inference.priors import JumpPrior

SPREADING = 1.5  # the fit passes the errors of mixed elements on to all: this many times their mean
AVERAGINGS = 16  # over neighbours, which leave what is broader than about two elements
NEIGHBOURS = 4  # of a quadrilateral; cells that have more are averaged more gently
KEPT = 0.5  # the share of a barely visible feature that the map still shows


def unmodelled_error(prior: JumpPrior, posterior: FullPosterior) -> Vector:
    """Return the standard deviation to add, in quadrature, to each log modulus."""
    L, centre = prior.L[:, : posterior.mean.size], posterior.mean_fit.mean
    level = centre[0] - posterior.view.of(centre)[0]  # which a relative map has lost
    jumps = L @ (posterior.mean + level) + prior.offset
    if isinstance(posterior, LayeredPosterior):  # whose smooth layer expects broad features
        return _mixing(L, jumps)
    return np.asarray(np.hypot(_mixing(L, jumps), _flattening(L, posterior)))


def _mixing(L: Sparse, jumps: Vector) -> Vector:
    """An element that is half of each of two materials, a jump j apart, may act like any modulus
    from their harmonic to their arithmetic mean: ± ln cosh(j/2) about the mean of the logarithms.
    """
    local = abs(L).T @ np.log(np.cosh(jumps / 2))
    return np.asarray(np.hypot(local, SPREADING * local.mean()))


def _flattening(L: Sparse, posterior: FullPosterior) -> Vector:
    """Independent jumps make broad features rarer than they are in tissue, so the prior flattens
    those that the data barely show, such as bands along the load. It takes P⁻¹RΨ off a field Ψ.
    """
    fit = posterior.mean_fit
    taken = posterior.view.of(posterior.gaussian.precision.solve(fit.quadratic.gradient(fit.mean)))
    # No eigenvalue of LᵀL is larger than this, so no averaging overshoots.
    largest = 2 * max(NEIGHBOURS, abs(L).sum(axis=0).max())
    for _ in range(AVERAGINGS):
        taken = taken - L.T @ (L @ taken) / largest
    return taken / KEPT

"""A picture of a second peak."""

import numpy as np
from matplotlib.figure import Figure

import vbhelpers as vb
from vbcourse import panels
from vbcourse.lessons._example import outline
from vbcourse.lessons.trusting_error_bars._retired import hamiltonian_move as hamiltonian_move
from vbhelpers import plots
from vbhelpers.arrays import Vector
from vbhelpers.forward import ElasticModel, element_centres


def two_peaks(problem: vb.Problem, posterior: vb.Posterior, truth: Vector) -> Figure:
    """Return the map, and the log posterior along its worst element with the others held fixed."""
    model, prior, mu = problem.model, problem.prior, posterior.mean
    assert isinstance(model, ElasticModel) and isinstance(prior, vb.JumpPrior)
    worst = np.argmax(np.abs(mu - truth) / posterior.std)
    unit, tau = np.eye(mu.size)[worst], posterior.noise_std**-2

    def height(psi: Vector) -> float:
        r = problem.data - model.predict(psi)
        return float(prior.log_density(psi, prior.epsilon) - tau * r @ r / 2)

    steps = np.linspace(-0.4, 2.1, 251) - mu[worst]
    heights = np.array([height(mu + step * unit) for step in steps]) - height(mu)
    of_data = tau * np.sum(model.jacobian(mu)[:, worst] ** 2)
    of_prior = prior.precisions(mu, prior.epsilon) @ (prior.L @ unit) ** 2

    figure, (left, right) = panels(2, height=3.3)
    plots.field(left, model, mu, "The fit has lost a corner")
    outline(left, model, truth)
    left.plot(*element_centres(model.mesh)[model.unknown][worst], "wx", markersize=9, mew=2)
    right.plot(mu[worst] + steps, heights, "k", label="exact")
    right.plot(mu[worst] + steps, -(of_data + of_prior) * steps**2 / 2, "C1--", label="Gaussian")
    right.axvline(truth[worst], color="C2", linestyle=":", label="truth")
    right.set_title("The Gaussian sees one peak of two")
    right.set(xlabel="ln E of the marked element", ylabel="log posterior, less that at μ")
    right.set_ylim(heights.min() - 1, heights.max() + 1)
    right.legend(loc="lower center", fontsize=9)
    return figure

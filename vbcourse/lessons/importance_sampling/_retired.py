"""A released diagram that the lesson no longer draws."""

import numpy as np
from matplotlib.figure import Figure

import vbhelpers as vb
from vbcourse import panels
from vbhelpers.validation.target import target_of

LEVELS = [-4.5, -2, -0.5]  # of the log density, measured from its own peak


def exact_and_q(problem: vb.Problem, posterior: vb.SubspacePosterior) -> Figure:
    """Return the contours of both in the plane of the first two directions."""
    plane = posterior.with_d_theta(2)
    target = target_of(problem, plane)
    first, second = np.meshgrid(np.linspace(-3.2, 3.2, 41), np.linspace(-3.2, 3.2, 41))
    thetas = np.column_stack([first.ravel(), second.ravel()]) * np.sqrt(posterior.variances[:2])
    exact = np.reshape([target.log_density(theta) for theta in thetas], first.shape)

    figure, axes = panels(height=3.6)
    axes.contour(first, second, exact - exact.max(), LEVELS, colors="k", linestyles="-")
    axes.contour(first, second, -(first**2 + second**2) / 2, LEVELS, colors="C1", linestyles="--")
    axes.set(xlabel="Θ₁, in sd of q", ylabel="Θ₂, in sd of q", aspect="equal")
    axes.set_title("Exact (black) and q (orange)")
    return figure

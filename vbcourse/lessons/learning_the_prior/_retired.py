"""Diagrams that the lesson no longer shows, and that released copies of it still call."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from vbcourse import panels
from vbhelpers import plots
from vbhelpers.arrays import Vector
from vbhelpers.forward import ElasticModel

LEVELS = np.linspace(0.01, 0.99, 99)


def coverages(z: Vector) -> Vector:
    """Return the share of the errors z, in sd, inside the interval of each of the `LEVELS`."""
    return np.asarray(np.mean(np.abs(z) < ndtri(0.5 + LEVELS[:, None] / 2), axis=1))


def calibration_axes(axes: Axes, title: str) -> None:
    """Draw the diagonal on which honest error bars lie, and name its two sides."""
    axes.plot([0, 1], [0, 1], "k--", linewidth=0.8)
    axes.text(0.03, 0.92, "too wide", color="0.4", fontsize=8)
    axes.text(0.97, 0.03, "too narrow", color="0.4", fontsize=8, ha="right")
    axes.set(title=title, xlabel="promised coverage", ylabel="actual coverage")
    axes.set(xlim=(0, 1), ylim=(0, 1.02))


def calibration(errors: Mapping[str, Mapping[str, Vector]]) -> Figure:
    """Return a panel for each title, with a curve for each named set of errors in sd."""
    figure, axes = panels(len(errors))
    for one, (title, curves) in zip(np.atleast_1d(axes), errors.items(), strict=True):
        calibration_axes(one, title)
        for name, z in curves.items():
            one.plot(LEVELS, coverages(z), label=name)
    figure.legend(*one.get_legend_handles_labels(), loc="outside right center", fontsize=8)
    return figure


def against_truth(model: ElasticModel, truth: Vector, mean: Vector, std: Vector) -> Figure:
    """Return the truth, the mean, and a cut with its error bars."""
    figure, axes = panels(3)
    limits = truth.min(), truth.max()
    plots.field(axes[0], model, truth, "Truth", limits=limits)
    plots.field(axes[1], model, mean, "Mean", limits=limits)
    plots.Cut(axes[2], model, truth, "Along the diagonal").show(mean, std)
    axes[2].set_ylim(limits[0] - 0.4, limits[1] + 1.2)  # close enough to see a thin band
    return figure

"""The mean taking shape: on a spring, along a row of cells, and in the tissue."""

from dataclasses import replace
from functools import lru_cache

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons._example import COLOUR_LIMITS, example, outline, rms
from vbcourse.lessons.mean_and_edges.checks import jump_precisions, maximisation_step
from vbhelpers.arrays import Vector
from vbhelpers.inference.mean import fit_mean
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.inference.search import MeanHistory
from vbhelpers.plots import Cut, FieldMap

CELLS = np.arange(40)
ROW_NOISE = 0.25
ROW_TRUTH = np.where((CELLS >= 14) & (CELLS < 26), 1.6, 0.0)
READINGS = ROW_TRUTH + np.random.default_rng(0).normal(0, ROW_NOISE, CELLS.size)
ROW_L = np.diff(np.eye(CELLS.size), axis=0)
SPRING_TAU, SPRING_READING = 25, 0.5  # those of lesson 4, where the prior's precision is 1


def _row(axes: Axes, title: str) -> Line2D:
    """Draw the readings and the truth, and return the line that will show the estimate."""
    axes.plot(CELLS, READINGS, ".", color="0.6", label="readings")
    axes.step(CELLS, ROW_TRUTH, "k--", where="mid", linewidth=0.8, label="truth")
    (estimate,) = axes.step(CELLS, READINGS, where="mid", linewidth=2, label="estimate")
    axes.set(title=title, xlabel="cell", ylabel="value", xlim=(-1, 40), ylim=(-0.8, 2.2))
    axes.legend(loc="upper left", fontsize=9)
    return estimate


def explore_smoothing() -> Explorer:
    """Return the row under a Gaussian prior on its jumps, for any precision φ of that prior."""
    figure, axes = panels(height=3.3)
    figure.set_figwidth(8)
    estimate = _row(axes, "Smoothing removes the noise and the edges together")

    def draw(strength: float) -> Frame:
        mu = maximisation_step(READINGS, ROW_NOISE**-2, ROW_L, np.full(len(ROW_L), strength))
        estimate.set_ydata(mu)
        error, edge = rms(mu - ROW_TRUTH), np.abs(ROW_L @ mu).max()
        caption = f"The typical error is {error:.2f}. The largest jump is {edge:.2f}, against 1.6."
        return Frame(caption, {"error": error, "edge": edge})

    strength = widgets.FloatLogSlider(100, min=-1, max=3, step=0.05, readout_format=",.1f")
    strength.description = "strength of the smoothing φ"
    description = "Noisy readings of a row of cells with a lump, and a smoothed estimate."
    stops = {"strength": np.logspace(-1, 3, 17)}
    return Explorer(figure, draw, {"strength": strength}, description, stops=stops)


def explore_gauss_newton() -> Explorer:
    """Return Gauss-Newton steps on one spring, without safeguards, from any starting point."""
    grid = np.linspace(-0.7, 2.5, 200)

    def objective(mu: Vector, extension: Vector) -> Vector:
        return -SPRING_TAU / 2 * (SPRING_READING - extension) ** 2 - mu**2 / 2

    figure, (left, right) = panels(2, height=3.5)
    figure.set_figwidth(9)
    left.plot(grid, np.exp(-grid), "k", label="model")
    left.axhline(SPRING_READING, color="0.6", label="measurement")
    (tangent,) = left.plot(grid, grid, "C1--", label="tangent")
    (touching,) = left.plot([], [], "C0o")
    left.set(title="Replace the model by its tangent", xlabel="μ", ylabel="extension y")
    left.set(xlim=grid[[0, -1]], ylim=(-0.1, 2))
    left.legend(loc="upper right", fontsize=9)
    right.plot(grid, objective(grid, np.exp(-grid)), "k", label="true")
    (parabola,) = right.plot(grid, grid, "C1--", label="with the tangent")
    (drop,) = right.plot([], [], "C3:")
    (here,) = right.plot([], [], "C0o", markersize=9, label="before the step")
    (there,) = right.plot([], [], "C3s", markersize=5, label="after it")
    right.set(title="Go to the top of the parabola", xlabel="μ", ylabel="objective")
    right.set(xlim=grid[[0, -1]], ylim=(-12, 4), yticks=range(-12, 1, 3))
    right.legend(loc="upper center", ncols=2, fontsize=8)

    def draw(start: float, step: int) -> Frame:
        path = [start]
        for _ in range(step):
            mu, G = path[-1], -np.exp(-path[-1])
            r = SPRING_READING - np.exp(-mu)
            path.append(mu + (SPRING_TAU * G * r - mu) / (SPRING_TAU * G**2 + 1))
        ends = np.array(path[-2:])
        (old, new), (before, after) = ends, objective(ends, np.exp(-ends))
        tangent.set_ydata(np.exp(-old) * (1 - (grid - old)))
        touching.set_data([old], [np.exp(-old)])
        parabola.set_ydata(objective(grid, tangent.get_ydata()))
        drop.set_data([new, new], [np.interp(new, grid, parabola.get_ydata()), after])
        here.set_data([old], [before])
        there.set_data([new], [after])
        caption = (
            f"Step {step} takes μ from {old:.2f} to {new:.2f}, "
            f"and the objective from {before:.2f} to {after:.2f}."
        )
        return Frame(caption, {"mu": new, "rise": after - before})

    controls = {
        "start": widgets.FloatSlider(0, min=-0.4, max=2.4, step=0.02, description="starting μ"),
        "step": widgets.IntSlider(1, 1, 5, description="step"),
    }
    description = "A spring's model with its tangent, and the parabola that the tangent gives."
    stops = {"start": [0, 0.5, 1, 1.5, 2], "step": range(1, 6)}
    return Explorer(figure, draw, controls, description, play="step", stops=stops)


def explore_reweighting() -> Explorer:
    """Return the rounds of EM on the row, with the precisions that each round used."""
    figure, (top, bottom) = panels(1, 2, height=2.4)
    figure.set_figwidth(8)
    estimate = _row(top, "The edges sharpen where the springs soften")
    top.set_xlabel("")
    (springs,) = bottom.semilogy(CELLS[1:] - 0.5, CELLS[1:], "C1.-")
    bottom.set(xlabel="cell", ylabel="stiffness φ of each spring", xlim=top.get_xlim())
    bottom.set_yticks([1, 10, 100], ["1", "10", "100"])
    bottom.set_ylim(0.2, 200)
    bottom.minorticks_off()

    mu, history = np.zeros(CELLS.size), []
    for _ in range(10):
        phi = jump_precisions(ROW_L, mu, epsilon=0.1)
        mu = maximisation_step(READINGS, ROW_NOISE**-2, ROW_L, phi)
        history.append((mu, phi))

    def draw(rounds: int) -> Frame:
        mu, phi = history[rounds - 1]
        estimate.set_ydata(mu)
        springs.set_ydata(phi)
        error = rms(mu - ROW_TRUTH)
        caption = f"After round {rounds} the typical error is {error:.2f}."
        return Frame(caption, {"error": error, "precisions": phi})

    controls = {"rounds": widgets.IntSlider(len(history), 1, len(history), description="round")}
    description = "The estimate of a row of cells, above precisions that dip at its two edges."
    stops = {"rounds": range(1, len(history) + 1)}
    return Explorer(figure, draw, controls, description, play="rounds", stops=stops)


@lru_cache(maxsize=64)
def _history(snr: float, epsilon: float) -> MeanHistory:
    problem = example(snr).problem
    assert isinstance(problem.prior, JumpPrior)
    prior = replace(problem.prior, epsilon=epsilon)
    return fit_mean(replace(problem, prior=prior), progress=False).history


def explore() -> Explorer:
    """Return the mean and its edges after any number of steps, for any SNR and final ε."""
    _, model, truth, _ = example()
    mesh, inner = model.mesh, model.mesh.f2t[1] >= 0
    figure, axes = panels(3, height=3.3)
    mean = FieldMap(axes[0], model, "Mean", "ln E", COLOUR_LIMITS)
    outline(axes[0], model, truth)
    figure.suptitle("The jumps that stay open become the outline of the lump")
    edges = LineCollection(list(mesh.p.T[mesh.facets[:, inner].T]), cmap="Greys", clim=(0, 1.7))
    axes[1].add_collection(edges)
    axes[1].set(title="Jumps", xlabel="x", ylabel="y", xlim=(0, 10), ylim=(0, 10), aspect="equal")
    figure.colorbar(edges, cax=axes[1].inset_axes((1.04, 0, 0.05, 1)), label="|jump|")
    cut = Cut(axes[2], model, truth, "Along the diagonal", width=0)

    def draw(snr: float, iteration: int, epsilon: float) -> Frame:
        history = _history(snr, epsilon)
        step = min(iteration, len(history.means) - 1)
        mu = history.means[step]
        jumps = np.abs(np.subtract(*model.log_moduli(mu)[mesh.f2t[:, inner]]))
        mean.show(mu)
        edges.set_array(jumps)
        cut.show(mu, 0 * mu)
        error, objective = rms(mu - truth), history.objectives[step]
        caption = (
            f"Step {step} of {len(history.means) - 1}, taken at ε = {history.epsilons[step]:.2g}. "
            f"RMS error {error:.3f}."
        )
        return Frame(caption, {"error": error, "objective": objective})

    epsilons = [0.005, 0.02, 0.1, 0.3, 1, 3]
    controls = {
        "snr": snr_slider(1e4),
        "iteration": widgets.IntSlider(12, 0, 12, description="step"),
        "epsilon": widgets.SelectionSlider(options=epsilons, value=0.02, description="final ε"),
    }
    description = "The mean, its jumps between elements, and a cut."
    stops = {"snr": [1e2, 10**2.5, 1e3, 1e4], "iteration": [*range(7), 12], "epsilon": [0.02, 3]}
    return Explorer(figure, draw, controls, description, play="iteration", stops=stops)

"""The heated rod, the plateau in its likelihood, and the marginals of the diffusion benchmark."""

from functools import partial

import ipywidgets as widgets
import numpy as np
from scipy import stats

import vbhelpers as vb
from vbcourse import Explorer, Frame, panels
from vbcourse.lessons.your_own_model.checks import (
    fit_with_gaussian_prior,
    rod_jacobian,
    rod_temperatures,
)
from vbcourse.lessons.your_own_model.diagrams import cells
from vbhelpers.validation.mcmc import Chains


def explore_rod() -> Explorer:
    """Return the rod's temperatures as the conductivity of one segment changes."""
    ends, sensors = np.linspace(0, 1, 7), np.linspace(0, 1, 25)
    truth = np.log([1.0, 1.2, 0.5, 0.6, 1.5, 1.0])
    before = rod_temperatures(truth, ends, sensors)
    figure, (left, right) = panels(2)
    shades = [one.axvspan(0, ends[1], color="0.9") for one in (left, right)]
    left.plot(sensors, before, "k:", label="our rod")
    (readings,) = left.plot(sensors, before, ".-", label="changed")
    left.set(title="A poor conductor steepens T", xlabel="x", ylabel="temperature T")
    left.set(xlim=(0, 1.02), ylim=(0, 1.25))
    left.legend(loc="upper left", fontsize=9)
    (changes,) = right.plot(sensors, 0 * before, ".-")
    right.set(title="Which readings notice?", xlabel="x", ylabel="change of T")
    right.set(xlim=(0, 1.02), ylim=(-0.25, 0.65))

    def draw(segment: int, factor: float) -> Frame:
        psi = truth.copy()
        psi[segment - 1] += np.log(factor)
        change = rod_temperatures(psi, ends, sensors) - before
        readings.set_ydata(before + change)
        changes.set_ydata(change)
        for shade in shades:
            shade.set_x(ends[segment - 1])
        caption = (
            f"The grey segment has a = {np.exp(psi[segment - 1]):.2f}. "
            f"The last reading changes by {change[-1]:+.3f}."
        )
        return Frame(caption, {"change": change})

    controls = {
        "segment": widgets.IntSlider(3, 1, 6, description="segment"),
        "factor": widgets.FloatLogSlider(
            0.5,
            base=2,
            min=-2,
            max=6,
            step=0.125,
            description="factor on its conductivity",
            readout_format=".2f",
        ),
    }
    description = "A poorer conductor warms the rod from that segment to the insulated end."
    stops = {"segment": range(1, 7), "factor": [0.25, 1, 2, 16, 64]}
    return Explorer(figure, draw, controls, description, stops=stops)


def explore_plateau() -> Explorer:
    """Return the exact posterior of a rod of one segment, and its Gaussian, for any reading."""
    noise_std, prior_std = 0.05, 2.0
    ends, sensors = np.array([0.0, 1.0]), np.ones(1)
    predict = partial(rod_temperatures, ends=ends, sensors=sensors)
    jacobian = partial(rod_jacobian, ends=ends, sensors=sensors)
    grid = np.linspace(-1, 7, 801)
    predictions = np.array([predict(psi)[0] for psi in grid[:, None]])
    figure, (left, right) = panels(2)
    (curve,) = left.plot(grid, 0 * grid)
    left.set(title="A cool reading leaves a plateau", xlabel="ln a", ylim=(0, 1.05))
    left.set_ylabel("likelihood over its peak")
    (area,) = right.fill(grid, 0 * grid, color="0.7", label="exact")
    (bell,) = right.plot(grid, 0 * grid, "C3", label="Gaussian")
    right.set(title="The Gaussian misses its tail", xlabel="ln a", ylim=(0, 1.2), yticks=[])
    right.set_ylabel("posterior density")
    right.legend(loc="upper right", fontsize=9)

    def draw(reading: float) -> Frame:
        likelihood = np.exp(-((reading - predictions) ** 2) / (2 * noise_std**2))
        exact = likelihood * np.exp(-(grid**2) / (2 * prior_std**2))
        (peak,), ((variance,),) = fit_with_gaussian_prior(
            predict, jacobian, np.array([reading]), noise_std, np.zeros(1), prior_std
        )
        gaussian = np.exp(-((grid - peak) ** 2) / (2 * variance))
        exact *= gaussian.sum() / exact.sum()  # so that the two have the same area
        curve.set_ydata(likelihood)
        area.set_xy(np.column_stack([[*grid, grid[-1], grid[0]], [*exact, 0, 0]]))
        bell.set_ydata(gaussian)
        beyond = exact[grid > peak + 1.96 * variance**0.5].sum() / exact.sum()
        caption = f"{beyond:.0%} of the posterior is above the Gaussian's error bar."
        return Frame(caption, {"beyond": beyond, "plateau": likelihood[-1]})

    controls = {
        "reading": widgets.FloatSlider(0.1, min=0.05, max=0.6, step=0.01, description="reading")
    }
    description = "A cool reading gives a cliff and a plateau, and a tail that the Gaussian lacks."
    stops = {"reading": [0.05, 0.15, 0.2, 0.3, 0.5]}
    return Explorer(figure, draw, controls, description, stops=stops)


def explore(chains: Chains | None = None) -> Explorer:
    """Return the fitted Gaussian beside MCMC for any cell; without `chains`, from a short run."""
    problem = vb.examples.diffusion()
    posterior, truth = vb.fit(problem, covariance="full"), problem.truth
    samples = (chains or vb.mcmc_sample(problem, posterior, 40)).samples
    assert truth is not None
    figure, (where, marginal) = panels(2, height=3.2)
    cells(where, truth, "The cell, on the true map")
    (mark,) = where.plot([], [], "rs", markersize=18, markerfacecolor="none", markeredgewidth=2)
    x = np.linspace(-5, 13, 400)
    bars = marginal.stairs([0], [0, 1], fill=True, color="0.7", label="MCMC")
    (bell,) = marginal.plot(x, 0 * x, "C3", label="Gaussian")
    true_value = marginal.axvline(0, color="k", linestyle="--", label="truth")
    marginal.set(title="The two should agree", xlabel="ln a", ylabel="density")
    marginal.set(xlim=(x[0], x[-1]), ylim=(0, 1.1), yticks=[])
    marginal.legend(loc="upper right", fontsize=9)

    def draw(cell: int) -> Frame:
        values, mean, std = samples[:, :, cell], posterior.mean[cell], posterior.std[cell]
        mark.set_data([(cell % 8 + 0.5) / 8], [(cell // 8 + 0.5) / 8])
        heights, edges = np.histogram(values, "sqrt", density=True)
        gaussian = stats.norm.pdf(x, mean, std)
        tallest = max(heights.max(), gaussian.max())
        bars.set_data(heights / tallest, edges)
        bell.set_ydata(gaussian / tallest)
        true_value.set_xdata([truth[cell]])
        caption = (
            f"Gaussian: mean {mean:.2f}, sd {std:.2f}. "
            f"MCMC, from {values.size} samples: mean {values.mean():.2f}, sd {values.std():.2f}."
        )
        return Frame(caption, {"gaussian": (mean, std), "mcmc": (values.mean(), values.std())})

    controls = {"cell": widgets.IntSlider(19, 0, 63, description="cell")}
    description = "One cell's Gaussian marginal beside its MCMC samples."
    stops = {"cell": [0, 9, 10, 17, 18, 26, 27, 28, 35, 45, 46, 53, 54]}
    return Explorer(figure, draw, controls, description, stops=stops)

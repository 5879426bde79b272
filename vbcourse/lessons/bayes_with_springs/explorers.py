"""What readings say of one spring, and the ridge of two."""

from functools import cache

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons.bayes_with_springs.checks import bayes_on_grid, grid_moments
from vbhelpers.arrays import Matrix

STEP = 0.01
TRUTH = np.log(2)
VIEW = (-1.0, 3.0)
PRIOR_STD = 0.5
# The gauge's errors, in units of its sd. The first five give the readings of the lesson.
ERRORS = np.append([1.2, -0.9, 0.5, -1.2, 0.7], np.random.default_rng(0).normal(size=15))


def explore_readings() -> Explorer:
    """Return the posterior of one spring as the readings come in."""
    psi = np.arange(-3, 4, STEP / 4)
    log_prior = -((psi / PRIOR_STD) ** 2) / 2
    figure, (left, right) = panels(2, height=3.2)
    left.axhline(0.5, color="k", lw=0.8, label="true extension")
    (dots,) = left.plot([], [], "C3o")
    left.set(title="The readings scatter", xlabel="reading", ylabel="extension, in mm")
    left.set(xlim=(0, ERRORS.size + 1), ylim=(-0.25, 1.25), xticks=range(0, ERRORS.size + 1, 5))
    left.legend(loc="upper right", fontsize=8)
    right.plot(np.exp(psi), np.exp(log_prior), "C2--", label="before any reading")
    (curve,) = right.plot(np.exp(psi), 0 * psi, "C0", label="now")
    right.axvline(2, ymax=0.8, color="k", lw=0.8, label="truth")
    right.set(title="The plausible range narrows", xscale="log", xlim=(0.25, 6), ylim=(0, 1.35))
    right.set(xlabel="stiffness k, in N/mm", ylabel="plausibility", yticks=[0, 0.5, 1])
    right.set_xticks([0.25, 0.5, 1, 2, 4], ["0.25", "0.5", "1", "2", "4"])
    right.minorticks_off()
    right.legend(loc="upper center", ncols=3, fontsize=8, columnspacing=1)

    def draw(count: int, noise_std: float) -> Frame:
        readings = 0.5 + noise_std * ERRORS[:count]
        squares = np.sum((readings - np.exp(-psi)[:, None]) ** 2, axis=1)
        density, _ = bayes_on_grid(log_prior, -squares / (2 * noise_std**2), STEP / 4)
        dots.set_data(np.arange(1, count + 1), readings)
        curve.set_ydata(density / density.max())
        low, high = np.exp(np.interp([0.025, 0.975], np.cumsum(density) * STEP / 4, psi))
        caption = f"We are 95% sure that k lies between {low:.2f} and {high:.2f}."
        return Frame(caption, {"low": low, "high": high, "readings": readings})

    controls = {
        "count": widgets.IntSlider(5, min=0, max=ERRORS.size, description="readings"),
        "noise_std": widgets.FloatSlider(
            0.1, min=0.02, max=0.3, step=0.01, description="error of the gauge, in mm"
        ),
    }
    description = "Five scattered readings, and a narrow bell curve near the true stiffness."
    stops: dict[str, list[float]] = {
        "count": [0, 1, 2, 3, 5, 10, 15, 20],
        "noise_std": [0.02, 0.05, 0.1, 0.3],
    }
    return Explorer(figure, draw, controls, description, play="count", stops=stops)


def explore() -> Explorer:
    """Return both posteriors, with sliders for the SNR and the prior's width."""
    psi = np.arange(-3, 7, STEP)
    extension, seen = np.exp(-psi), (psi >= VIEW[0]) & (psi <= VIEW[1])
    figure, (left, right) = panels(2, height=3.4)
    styles = {"prior": "C2--", "likelihood": "C3:", "posterior": "C0"}
    curves = [left.plot(psi, 0 * psi, style, label=name)[0] for name, style in styles.items()]
    left.axvline(TRUTH, ymax=0.78, color="k", lw=0.8, label="truth")
    left.set(
        title="One spring: a peak", xlabel="Ψ", ylabel="height / peak", xlim=VIEW, ylim=(0, 1.4)
    )
    left.legend(loc="upper center", ncols=2, fontsize=8)
    image = right.imshow(
        [[0]],
        "Blues",
        vmin=0,
        vmax=1,
        origin="lower",
        extent=(*VIEW, *VIEW),
        interpolation="nearest",
    )
    figure.colorbar(image, label="posterior / peak")
    right.plot(TRUTH, TRUTH, "C1+", markersize=9)
    right.set(title="Two springs: a ridge", xlabel="Ψ₁", ylabel="Ψ₂")

    @cache
    def ridge_likelihood(snr: float) -> tuple[Matrix, Matrix]:
        """Return the likelihood of every pair on the grid, and of those in view."""
        whole = np.exp(-snr * (1 - np.add.outer(extension, extension)) ** 2 / 2)
        return whole, whole[np.ix_(seen, seen)]

    def draw(snr: float, prior_std: float) -> Frame:
        # The readings are the true 0.5 and 1, and the precision is SNR / y².
        log_prior = -((psi / prior_std) ** 2) / 2
        one = -snr / 0.5**2 * (0.5 - extension) ** 2 / 2
        density, _ = bayes_on_grid(log_prior, one, STEP)
        prior = np.exp(log_prior)
        likelihood, in_view = ridge_likelihood(snr)
        marginal = prior * (likelihood @ prior)
        ridge = in_view * np.outer(prior[seen], prior[seen])
        for curve, heights in zip(curves, (np.exp(log_prior), np.exp(one), density), strict=True):
            curve.set_ydata(heights / heights.max())
        image.set_data(ridge.T / ridge.max())
        mean, std = grid_moments(psi, density, STEP)
        _, ridge_std = grid_moments(psi, marginal / (marginal.sum() * STEP), STEP)
        caption = (
            f"One spring: Ψ = {mean:.2f} with sd {std:.3f}; the truth is {TRUTH:.2f}. "
            f"Two springs: the sd of Ψ₁ is {ridge_std:.2f}."
        )
        return Frame(caption, {"mean": mean, "std": std, "ridge_std": ridge_std})

    width = widgets.FloatSlider(0.5, min=0.1, max=1.5, step=0.1, description="prior sd")
    controls = {"snr": snr_slider(1e2, low=1, high=1e4), "prior_std": width}
    description = "Prior, likelihood and posterior of one spring, and the curved ridge of two."
    stops: dict[str, list[float]] = {"snr": [1, 10, 1e2, 1e3, 1e4], "prior_std": [0.1, 0.5, 1, 1.5]}
    return Explorer(figure, draw, controls, description, stops=stops)

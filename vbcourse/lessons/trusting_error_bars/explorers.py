"""Error bars against the true error, for one unknown and for Example 1."""

from functools import lru_cache

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

import vbhelpers as vb
from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons._example import example, outline
from vbcourse.lessons.trusting_error_bars.checks import calibration
from vbhelpers.plots import Cut, FieldMap

KINDS = ("subspace", "full", "full with 8 refits", "learnt prior")
LEVELS = np.linspace(0.01, 0.99, 99)
TRIALS, SHOWN = 2000, 40  # enough for a smooth curve, and few enough to tell apart


def _calibration_curve(axes: Axes) -> Line2D:
    axes.plot([0, 1], [0, 1], "k:")
    axes.text(0.02, 0.92, "too wide", color="0.4")
    axes.text(0.98, 0.03, "too narrow", color="0.4", ha="right")
    axes.set(title="Honest bars follow the dots", xlabel="promised coverage")
    axes.set_ylabel("actual coverage")
    return axes.plot(LEVELS, LEVELS)[0]


def explore_calibration() -> Explorer:
    """Return many error bars for one unknown, with a wrong sd or with a wrong prior."""
    draws, noise = np.random.default_rng(0).standard_normal((2, TRIALS))
    figure, (left, right) = panels(2)
    figure.set_figwidth(9)
    left.axhline(0, color="k", linewidth=0.8)
    (holding,), (missing,) = left.plot([], [], "C0"), left.plot([], [], "C3", linewidth=2.5)
    left.set(title="Red intervals miss the truth", xlabel="trial", ylabel="95% interval − truth")
    left.set(xlim=(0, SHOWN + 1), ylim=(-5, 5))
    curve = _calibration_curve(right)

    def draw(factor: float, spread: float) -> Frame:
        truths, std = spread * draws, factor * np.sqrt(1 / 2)
        errors = (truths + noise) / 2 - truths
        shares, worst = calibration(errors, np.full(TRIALS, std), LEVELS)
        curve.set_ydata(shares)
        holds = np.abs(errors) <= 1.96 * std
        for line, chosen in (holding, holds), (missing, ~holds):
            trials = np.flatnonzero(chosen[:SHOWN])
            ends = errors[trials, None] + std * np.array([-1.96, 1.96, np.nan])  # NaN lifts the pen
            line.set_data(np.repeat(trials + 1, 3), ends.ravel())
        half = np.interp(0.5, LEVELS, shares)
        caption = (
            f"In {TRIALS} trials, 50% intervals cover {half:.0%}, and 95% intervals "
            f"{holds.mean():.0%}. The worst miss is {worst:.1f} sd."
        )
        return Frame(caption, {"coverage": holds.mean(), "half_coverage": half, "curve": shares})

    controls = {
        "factor": widgets.FloatSlider(1, min=0.2, max=3, step=0.05, description="factor on the sd"),
        "spread": widgets.FloatSlider(1, min=0, max=4, step=0.1, description="sd of the truths"),
    }
    description = "Forty intervals, a few of which miss the truth, and their calibration curve."
    stops = {"factor": [0.5, 1.5, 3], "spread": [0.0, 2.0, 3.0]}
    return Explorer(figure, draw, controls, description, stops=stops)


@lru_cache(maxsize=64)
def _posterior(snr: float, kind: str) -> vb.Posterior:
    problem = example(snr).problem
    if kind == "subspace":
        return vb.fit(problem, 9, progress=False)
    learn, refits = "learnt" in kind, 8 * ("refits" in kind)
    return vb.fit(problem, covariance="full", learn_prior=learn, refits=refits, progress=False)


def explore() -> Explorer:
    """Return the error in units of the error bar, for any SNR and kind of posterior."""
    _, model, truth, _ = example()
    figure, axes = panels(3)
    cut = Cut(axes[0], model, truth, "The band should hold the truth")
    surprise = FieldMap(
        axes[1], model, "Dark cells miss", "(mean − truth)/sd", (-4, 4), signed=True
    )
    outline(axes[1], model, truth)
    curve = _calibration_curve(axes[2])

    def draw(snr: float, kind: str) -> Frame:
        posterior = _posterior(snr, kind)
        errors = posterior.mean - truth
        shares, worst = calibration(errors, posterior.std, LEVELS)
        cut.show(posterior.mean, posterior.std)
        surprise.show(errors / posterior.std)
        curve.set_ydata(shares)
        score, half = vb.score(posterior, truth), vb.score(posterior, truth, level=0.5).coverage
        caption = (
            f"50% intervals cover {half:.0%}, and 95% intervals {score.coverage:.0%}. Worst miss "
            f"{worst:.1f} sd; median sd {score.median_std:.3f}; RMS error {score.rms_error:.3f}."
        )
        return Frame(caption, {**vars(score), "half_coverage": half, "worst_miss": worst})

    kind = widgets.Dropdown(options=KINDS, value="full", description="posterior")
    description = "A cut with error bars, the error in units of them, and the calibration curve."
    controls = {"snr": snr_slider(1e3), "kind": kind}
    return Explorer(figure, draw, controls, description, stops={"snr": [1e2, 10**2.5]})

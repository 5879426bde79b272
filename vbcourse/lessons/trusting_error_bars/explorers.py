"""Four kinds of error bar against the true error."""

from functools import lru_cache

import ipywidgets as widgets
import numpy as np

import vbhelpers as vb
from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons._example import example
from vbcourse.lessons.trusting_error_bars.checks import calibration
from vbhelpers.plots import Cut, FieldMap

KINDS = ("subspace", "full", "full with 8 refits", "learnt prior")
LEVELS = np.linspace(0.01, 0.99, 99)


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
    cut = Cut(axes[0], model, truth, "Along the diagonal")
    surprise = FieldMap(axes[1], model, "Error over sd", "(mean − truth)/sd", (-4, 4), signed=True)
    (curve,) = axes[2].plot(LEVELS, LEVELS)
    axes[2].plot([0, 1], [0, 1], "k:")
    axes[2].set(title="Calibration", xlabel="promised coverage", ylabel="actual coverage")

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
    return Explorer(figure, draw, {"snr": snr_slider(1e3), "kind": kind}, description)

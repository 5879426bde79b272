"""The whole method on Example 1, and the patterns that its data can hardly see."""

import ipywidgets as widgets
import numpy as np
from matplotlib.colors import LogNorm

from vbcourse import Explorer, Frame, d_theta_slider, panels, snr_slider
from vbcourse.lessons._example import COLOUR_LIMITS, example, fitted, outline, rms
from vbcourse.lessons.tour.painting import explore_painting
from vbhelpers.plots import Cut, FieldMap

__all__ = ["explore", "explore_painting", "explore_patterns"]

SD_LIMITS = (0.005, 1.0)


def explore_patterns() -> Explorer:
    """Return the true map with a pattern added to it, beside the residuals that this leaves."""
    problem, model, truth, noise_std = example()
    patterns = np.linalg.svd(model.jacobian(truth), full_matrices=False).Vh[::-1]
    # Each is scaled so that its largest entry is +1, which also settles its sign.
    patterns /= patterns[np.arange(truth.size), np.abs(patterns).round(8).argmax(axis=1)][:, None]
    figure, axes = panels(3)
    added = FieldMap(axes[0], model, "A pattern", "change of ln E", (-0.3, 0.3), True)
    changed = FieldMap(axes[1], model, "The true map plus the pattern", "ln E", (-0.3, 1.9))
    axes[2].axhspan(-1.96, 1.96, color="0.85", label="where 95% of the noise lies")
    (residuals,) = axes[2].plot(np.zeros(problem.data.size), ".", ms=3)
    axes[2].set(title="Do the data notice?", xlabel="datum", ylabel="residual / σ", ylim=(-50, 50))
    axes[2].legend(loc="upper center", fontsize=8)

    def draw(pattern: int, size: float) -> Frame:
        change = size * patterns[pattern - 1]
        residual = (problem.data - model.predict(truth + change)) / noise_std
        added.show(change)
        changed.show(truth + change)
        residuals.set_ydata(residual)
        caption = f"The residuals are {rms(residual):.1f} times the noise."
        return Frame(caption, {"residual": rms(residual)})

    controls = {
        "pattern": widgets.IntSlider(1, min=1, max=truth.size, description="pattern"),
        "size": widgets.FloatSlider(0.2, min=0, max=0.3, step=0.01, description="largest change"),
    }
    description = "A pattern of blotches, the true map with it added, and residuals like noise."
    stops: dict[str, list[float]] = {"pattern": [2, 9, 30, 60, 80, 90], "size": [0, 0.05, 0.1, 0.3]}
    return Explorer(figure, draw, controls, description, stops=stops)


def explore() -> Explorer:
    """Return the mean, its standard deviation and a cut, with sliders for the SNR and d_Θ."""
    _, model, truth, _ = example()
    figure, axes = panels(3)
    mean = FieldMap(axes[0], model, "What the mean finds", "ln E", COLOUR_LIMITS)
    std = FieldMap(axes[1], model, "How unsure it is", "sd of ln E", SD_LIMITS)
    std.image.set_norm(LogNorm(*SD_LIMITS, clip=True))
    for panel in axes[:2]:
        outline(panel, model, truth)
    cut = Cut(axes[2], model, truth, "Error bars on the diagonal")

    def draw(snr: float, d_theta: int) -> Frame:
        case, whole = fitted(snr)
        posterior = whole.with_d_theta(d_theta)
        mean.show(posterior.mean)
        std.show(posterior.std)
        cut.show(posterior.mean, posterior.std)
        error, typical = rms(posterior.mean - truth), rms(posterior.std)
        calls = case.model.forward_calls
        caption = f"{calls} forward calls. RMS error {error:.3f}; RMS sd {typical:.3f}."
        return Frame(caption, {"error": error, "std": typical, "forward_calls": calls})

    description = "The inferred stiffness, its standard deviation, and a cut with error bars."
    controls = {"snr": snr_slider(), "d_theta": d_theta_slider()}
    stops: dict[str, list[float]] = {"snr": [1e2, 1e3, 1e4, 1e6], "d_theta": [1, 3, 20, 45, 90]}
    return Explorer(figure, draw, controls, description, stops=stops)

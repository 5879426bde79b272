"""What each further direction adds."""

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, d_theta_slider, panels, snr_slider
from vbcourse.lessons._example import example, fitted
from vbhelpers.inference.information import THRESHOLD, stopping_dimension
from vbhelpers.plots import FieldMap

FLOOR = 1e-4
DIMENSIONS = np.arange(1, 91)


def explore(data_alone: bool = False) -> Explorer:
    """Return the information gain and the share of the variance, for any d_Θ, SNR and λ₀₁.

    With `data_alone`, as in the lesson, the share is of the variance that the data alone leave,
    and the caption gives the lesson's stopping rule. Without it, the share is of the posterior's
    variance, and the caption also says where the gain stops changing.
    """
    figure, axes = panels(3)
    (gain,) = axes[0].plot(DIMENSIONS, 0 * DIMENSIONS, ".-", linewidth=0.7)
    axes[0].axhline(np.log10(THRESHOLD), color="k", linestyle=":")
    axes[0].set(xlabel="d", ylabel="information gain I(d)", ylim=(-4.2, 0.2))
    axes[0].set_yticks([-4, -2, 0], ["≤ 0.01%", "1%", "100%"])
    (share,) = axes[1].plot(DIMENSIONS, 0 * DIMENSIONS)
    axes[1].set(xlabel="d", ylabel="share of the variance", ylim=(0, 1.02))
    marks = [one.axvline(1, color="C1", label="chosen d") for one in axes[:2]]
    axes[1].legend(loc="lower right")
    std = FieldMap(axes[2], example().model, "Standard deviation", "sd of ln E")

    def draw(d_theta: int, snr: float, first_precision: float) -> Frame:
        whole = fitted(snr)[1].with_d_theta(90, first_precision)
        variances = 1 / whole.directions.sensitivities if data_alone else whole.variances
        shares = np.cumsum(variances) / variances.sum()
        gain.set_ydata(np.log10(np.maximum(whole.information_gain, FLOOR)))
        share.set_ydata(shares)
        for mark in marks:
            mark.set_xdata([d_theta, d_theta])
        chosen = whole.with_d_theta(d_theta)
        std.show(chosen.std)
        small, settled = (stopping_dimension(whole.information_gain, r) for r in ("gain", "change"))
        held = shares[d_theta - 1]
        both = f"“I is small” {_stops(small)}, and “I has settled” {_stops(settled)}. "
        caption = (f"The rule {_stops(small)}. " if data_alone else both) + (
            f"At d = {d_theta} the share is {held:.0%} and the largest sd {chosen.std.max():.3f}."
        )
        numbers = {
            "stop": small or np.inf,
            "settled": settled or np.inf,
            "share": held,
            "largest_std": chosen.std.max(),
        }
        return Frame(caption, numbers)

    options = [(f"{value:g}", value) for value in (1e-10, 1e-4, 0.01, 0.1, 1, 3, 10, 30, 100, 1000)]
    first = widgets.SelectionSlider(options=options, description="first prior precision λ₀₁")
    controls = {"d_theta": d_theta_slider(), "snr": snr_slider(), "first_precision": first}
    description = "Information gain and share of variance against d, and the standard deviation."
    return Explorer(figure, draw, controls, description)


def _stops(d: int | None) -> str:
    return f"stops at d = {d}" if d else "never stops"

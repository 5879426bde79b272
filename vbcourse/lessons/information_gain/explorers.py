"""What each further direction adds."""

from functools import cache, lru_cache

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, d_theta_slider, panels, snr_slider
from vbcourse.lessons._example import example, fitted
from vbhelpers import SubspacePosterior
from vbhelpers.arrays import Vector
from vbhelpers.inference.information import THRESHOLD, stopping_dimension
from vbhelpers.plots import FieldMap

FLOOR = 1e-4
DIMENSIONS = np.arange(1, 91)
DIAGONAL = np.arange(0, 90, 11)  # the elements along x = y


def explore_growth() -> Explorer:
    """Return the subspace growing by one direction at a time, and the error bars with it."""
    case, whole = fitted(1e5)
    figure, axes = panels(3, height=3.3)
    figure.set_figwidth(11)
    figure.suptitle("The first few directions supply most of the widest error bars")
    newest = FieldMap(axes[0], case.model, "The newest direction", "entry", (-0.5, 0.5), True)
    std_map = FieldMap(axes[1], case.model, "All directions so far", "sd of ln E", (0, 0.16))
    axes[1].plot([0, 9], [0, 9], "w:", linewidth=1)
    edges, final = np.arange(10), 1.96 * whole.std[DIAGONAL]
    bars = axes[2].stairs(final, edges, fill=True, alpha=0.6, label="so far")
    axes[2].stairs(final, edges, baseline=None, color="k", label="all 90")
    axes[2].set(title="Along the dotted diagonal", xlabel="x = y", ylabel="1.96 sd of ln E")
    axes[2].set(xlim=(0, 9), ylim=(0, 0.25))
    axes[2].legend(loc="upper center", ncols=2, fontsize=8)

    @cache
    def std_with(d_theta: int) -> Vector:
        return whole.with_d_theta(d_theta).std

    def draw(d_theta: int) -> Frame:
        std = std_with(d_theta)
        newest.show(whole.basis[:, d_theta - 1])
        std_map.show(std)
        bars.set_data(1.96 * std[DIAGONAL])
        kept = std / whole.std
        caption = (
            f"With {d_theta} of the 90 directions, the error bars have between {kept.min():.0%} "
            f"and {kept.max():.0%} of their final size."
        )
        return Frame(caption, {"std": std, "kept": kept})

    controls = {"d_theta": d_theta_slider(3)}
    description = "The newest direction, the map of the sd, and error bars along the diagonal."
    stops = {"d_theta": [*range(1, 13), 15, 20, 30, 45, 60, 75, 90]}
    return Explorer(figure, draw, controls, description, play="d_theta", stops=stops)


def explore_divergence() -> Explorer:
    """Return a prior and a narrower posterior, with the divergence between them."""

    def density(precision: float) -> Vector:
        return np.asarray(np.sqrt(precision / (2 * np.pi)) * np.exp(-precision * x**2 / 2))

    def divergence(ratio: Vector | float) -> Vector:
        return np.asarray((ratio - 1 - np.log(ratio)) / 2)

    x, ratios = np.linspace(-3, 3, 301), np.linspace(1, 20, 100)
    figure, (left, right) = panels(2, height=3.3)
    left.fill_between(x, density(1), color="0.85", label="prior")
    (posterior,) = left.plot(x, density(1), label="posterior q")
    left.set(title="The data narrow the prior", xlabel="Θ, in sd of the prior", ylabel="density")
    left.set(xlim=(-3, 3), ylim=(0, 1.9))
    left.legend(loc="upper right", fontsize=9)
    right.plot(ratios, divergence(ratios), "k")
    (now,) = right.plot([], [], "C0o")
    right.set(title="A slight narrowing counts for little", xlabel="ratio of the precisions ρ")
    right.set(ylabel="divergence k", xticks=[1, 5, 10, 15, 20])

    def draw(ratio: float) -> Frame:
        k = float(divergence(ratio))
        posterior.set_ydata(density(ratio))
        now.set_data([ratio], [k])
        caption = f"The posterior has {ratio**-0.5:.0%} of the prior's width, and k is {k:.2f}."
        return Frame(caption, {"divergence": k})

    ratio = widgets.FloatSlider(5, min=1, max=20, step=0.1, readout_format=".1f")
    ratio.description = "ratio of the precisions ρ"
    description = "A prior and a narrower posterior, and their divergence against their ratio."
    stops = {"ratio": [1, 1.5, 2, 3, 4, 7, 10, 15, 20]}
    return Explorer(figure, draw, {"ratio": ratio}, description, stops=stops)


@lru_cache(maxsize=128)
def _refitted(snr: float, first_precision: float) -> SubspacePosterior:
    return fitted(snr)[1].with_d_theta(90, first_precision)


def explore(data_alone: bool = False) -> Explorer:
    """Return the information gain and the share of the variance, for any d_Θ, SNR and λ₀₁.

    With `data_alone`, as in the lesson, the share is of the variance that the data alone leave,
    and the caption gives the lesson's stopping rule. Without it, the share is of the posterior's
    variance, and the caption also says where the gain stops changing.
    """
    figure, axes = panels(3, height=3.3)
    figure.suptitle("The first prior decides where the rule stops")
    (gain,) = axes[0].plot(DIMENSIONS, 0 * DIMENSIONS, ".-", linewidth=0.7)
    axes[0].axhline(np.log10(THRESHOLD), color="k", linestyle=":")
    axes[0].set(xlabel="d", ylabel="information gain I(d)", ylim=(-4.2, 0.2))
    axes[0].set_yticks([-4, -2, 0], ["≤ 0.01%", "1%", "100%"])
    (stop,) = axes[0].plot([], [], "C3s", fillstyle="none", markersize=9, label="stop")
    axes[0].legend(loc="upper right")
    (share,) = axes[1].plot(DIMENSIONS, 0 * DIMENSIONS)
    axes[1].set(xlabel="d", ylabel="share of the variance", ylim=(0, 1.02))
    marks = [one.axvline(1, color="C1", label="chosen d") for one in axes[:2]]
    axes[1].legend(loc="lower right")
    for one in axes[:2]:
        one.set_xscale("log")
        one.set_xticks([1, 3, 9, 30, 90], ["1", "3", "9", "30", "90"])
        one.minorticks_off()
    std = FieldMap(axes[2], example().model, "Standard deviation", "sd over the largest", (0, 1))

    def draw(d_theta: int, snr: float, first_precision: float) -> Frame:
        whole = _refitted(snr, first_precision)
        variances = 1 / whole.directions.sensitivities if data_alone else whole.variances
        shares = np.cumsum(variances) / variances.sum()
        gain.set_ydata(np.log10(np.maximum(whole.information_gain, FLOOR)))
        share.set_ydata(shares)
        for mark in marks:
            mark.set_xdata([d_theta, d_theta])
        chosen = whole.with_d_theta(d_theta)
        std.show(chosen.std / chosen.std.max())
        small, settled = (stopping_dimension(whole.information_gain, r) for r in ("gain", "change"))
        stop.set_data([small or np.nan], [gain.get_ydata()[(small or 1) - 1]])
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
    stops: dict[str, list[float]] = {
        "d_theta": [1, 3, 9, 20],
        "snr": [1e5, 1e7],
        "first_precision": [1e-10, 0.1, 1, 1000],
    }
    return Explorer(figure, draw, controls, description, stops=stops)


def _stops(d: int | None) -> str:
    return f"stops at d = {d}" if d else "never stops"

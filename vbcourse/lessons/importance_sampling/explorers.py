"""Weighted draws: along one direction, for a toy target, and in the whole subspace."""

from functools import lru_cache

import ipywidgets as widgets
import numpy as np
from scipy.interpolate import CubicSpline

import vbhelpers as vb
from vbcourse import Explorer, Frame, d_theta_slider, panels, snr_slider
from vbcourse.lessons._example import fitted
from vbcourse.lessons.importance_sampling.checks import tail_slope
from vbhelpers.arrays import Vector
from vbhelpers.validation.importance import ImportanceCheck
from vbhelpers.validation.target import target_of
from vbhelpers.validation.weights import effective_sample_size, normalise

SHOWN_DRAWS = 80  # more stems than this merge into a blot


def _log_normal(x: Vector, centre: float = 0, width: float = 1) -> Vector:
    return np.asarray(-(((x - centre) / width) ** 2) / 2 - np.log(width * np.sqrt(2 * np.pi)))


def explore_weights() -> Explorer:
    """Return weighted draws of the first amplitude, from a Gaussian of any centre and width."""
    case, whole = fitted(1e5)
    one = whole.with_d_theta(1)
    target, q_std = target_of(case.problem, one), np.sqrt(one.variances)
    # The log density is smooth, so a spline through a few forward calls serves every draw.
    knots = np.linspace(-7, 7, 113)  # in sd of q, beyond the furthest draw
    log_target = CubicSpline(knots, [target.log_density(knot * q_std) for knot in knots])
    x, spacing = np.linspace(-3, 3, 301, retstep=True)
    exact, edges = normalise(log_target(x)) / spacing, x[::6]
    noise = np.random.default_rng(0).standard_normal(2000)

    figure, (left, middle, right) = panels(3, height=3.3)
    figure.suptitle("Weights correct a Gaussian wherever it has draws")
    for axes in left, right:
        axes.plot(x, exact, "k", label="exact")
        axes.set(ylabel="density", ylim=(0, 2.1))
    (proposal,) = left.plot(x, exact, "C1--", label="Gaussian")
    (ticks,) = left.plot([], [], "C1|")
    left.set_title("Draw")
    left.legend(loc="upper right", fontsize=8, handlelength=1.4)
    stems = middle.vlines([], [], [], linewidth=0.6)
    (heads,) = middle.plot([], [], "C0o", markersize=3)
    middle.set(title=f"Weigh (the first {SHOWN_DRAWS})", ylabel="weight over the largest")
    middle.set_ylim(-0.02, 1.05)
    histogram = right.stairs(0 * edges[1:], edges, fill=True, alpha=0.6)
    right.set_title(f"Add up the weights of {noise.size}")
    for axes in left, middle, right:
        axes.set(xlabel="Θ₁, in sd of q", xlim=(-3, 3))

    def draw(centre: float, width: float) -> Frame:
        draws = centre + width * noise
        log_weights = log_target(draws) - _log_normal(draws, centre, width)
        weights, first = normalise(log_weights), draws[:SHOWN_DRAWS]
        proposal.set_ydata(np.exp(_log_normal(x, centre, width)))
        ticks.set_data(first, np.full(SHOWN_DRAWS, 0.03))
        heights = weights[:SHOWN_DRAWS] / weights[:SHOWN_DRAWS].max()
        stems.set_segments([[(at, 0), (at, top)] for at, top in zip(first, heights, strict=True)])
        heads.set_data(first, heights)
        histogram.set_data(np.histogram(draws, edges, weights=weights)[0] / np.diff(edges))
        effective = noise.size * effective_sample_size(log_weights)
        caption = f"These {noise.size} draws are worth {effective:.0f} from the exact posterior."
        numbers = {"effective": effective, "draws": draws, "weights": weights}
        return Frame(caption, numbers)

    controls = {
        "centre": widgets.FloatSlider(0, min=-1.5, max=1.5, step=0.05, description="centre"),
        "width": widgets.FloatSlider(1, min=0.2, max=1.4, step=0.05, description="width"),
    }
    description = "Draws from a Gaussian with their weights, and their weighted histogram."
    stops = {"centre": [-1.5, -1, -0.5, 0, 0.5, 1], "width": [0.2, 0.4, 0.7, 1, 1.4]}
    return Explorer(figure, draw, controls, description, stops=stops)


def explore_tails() -> Explorer:
    """Return the weights of a Gaussian proposal for N(0, 1), and how the largest of them grows."""
    x = np.linspace(-5, 5, 201)
    noise = np.random.default_rng(0).standard_normal(100_000)
    counts = np.unique(np.geomspace(1, noise.size, 200).round()).astype(int)
    # The weight depends only on the distance from the centre, and is monotonic in it.
    nearest = np.minimum.accumulate(np.abs(noise))[counts - 1]
    furthest = np.maximum.accumulate(np.abs(noise))[counts - 1]

    figure, axes = panels(3, height=3.3)
    figure.suptitle("A proposal that is too narrow keeps finding larger weights")
    axes[0].fill_between(x, np.exp(_log_normal(x)), color="0.85", label="target")
    (proposal,) = axes[0].plot(x, 0 * x, "C1", label="proposal")
    axes[0].set(xlabel="x", ylabel="density", xlim=(-5, 5), ylim=(0, 1.05))
    axes[0].legend(loc="upper left", fontsize=8)
    (weight,) = axes[1].plot(x, 1 + 0 * x)
    axes[1].set(xlabel="x", ylabel="weight", xlim=(-5, 5))
    (record,) = axes[2].semilogx(counts, counts, drawstyle="steps-post")
    axes[2].set(xlabel="number of draws M", ylabel="largest weight so far", xlim=(1, noise.size))
    axes[2].set_xticks([1, 100, 10_000], ["1", "100", "10,000"])
    for one in axes[1:]:
        one.set(yscale="log", ylim=(0.1, 3000))
        one.set_yticks([0.1, 1, 10, 100, 1000], ["0.1", "1", "10", "100", "1000"])
        one.minorticks_off()

    def draw(sigma: float) -> Frame:
        def weight_at(x: Vector) -> Vector:
            return np.exp(_log_normal(x) - _log_normal(x, 0, sigma))

        largest = np.maximum(weight_at(sigma * nearest), weight_at(sigma * furthest))
        proposal.set_ydata(np.exp(_log_normal(x, 0, sigma)))
        weight.set_ydata(weight_at(x))
        record.set_ydata(largest)
        caption = f"The largest of {noise.size:,} weights is {largest[-1]:,.1f}."
        return Frame(caption, {"largest": largest})

    sigma = widgets.FloatSlider(0.8, min=0.4, max=2, step=0.02, description="proposal's sd σ")
    description = "A target and a proposal, their ratio, and the largest weight as draws are added."
    stops = {"sigma": [0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.5, 2]}
    return Explorer(figure, draw, {"sigma": sigma}, description, stops=stops)


# Another d_Θ has another q and another target, so no draw can be reused for it. But a setting
# that has been visited is kept, so dragging back and forth repeats no forward call.
@lru_cache(maxsize=256)
def _check(samples: int, snr: float, d_theta: int) -> ImportanceCheck:
    case, whole = fitted(snr)
    return vb.importance_sample(case.problem, whole.with_d_theta(d_theta), samples, progress=False)


def explore() -> Explorer:
    """Return the weighted draws, for any number of samples, SNR and d_Θ."""
    figure, (left, right) = panels(2, height=3.2)
    (drawn,) = left.plot([], [], ".", color="0.7", markersize=3)
    # The weights lie above the draws. An outline would show even where a weight is zero.
    weighted = left.scatter([], [], color="C0", alpha=0.6, linewidths=0, zorder=3)
    left.set(xlabel="Θ₁, in sd of q", ylabel="Θ₂, in sd of q", xlim=(-4, 4), ylim=(-4, 4))
    left.set(aspect="equal", title="Draws (grey), weights (blue area)")
    (carried,) = right.plot([], [])
    right.plot([0, 1], [0, 1], "k:", label="equal weights")
    right.set_title("The heaviest draws hold most weight")
    right.legend(loc="lower right")
    right.set(xlabel="share of the draws, heaviest first", ylabel="share of the weight")

    def draw(samples: int, snr: float, d_theta: int) -> Frame:
        check = _check(samples, snr, d_theta)
        variances = fitted(snr)[1].with_d_theta(d_theta).variances
        scaled = check.coordinates[:, :2] / np.sqrt(variances[:2])
        weights = normalise(check.log_weights)
        drawn.set_data(*scaled.T)
        weighted.set(offsets=scaled, sizes=1500 * weights)
        carried.set_data(
            np.linspace(0, 1, samples + 1), np.append(0, np.sort(weights)[::-1]).cumsum()
        )
        k = tail_slope(check.log_weights, round(3 * samples**0.5))  # as the lesson estimates it
        caption = (
            f"ESS {check.ess:.2g}, or {check.ess * samples:.0f} effective draws. Pareto k {k:.1f}."
        )
        return Frame(caption, {"ess": check.ess, "effective": check.ess * samples})

    samples = widgets.SelectionSlider(options=[100, 200, 500, 1000, 4000], value=200)
    samples.description, d_theta = "draws", d_theta_slider(high=30)
    d_theta.min = 2
    controls = {"samples": samples, "snr": snr_slider(low=1e4), "d_theta": d_theta}
    description = "Draws from q with their weights, of which a few hold most."
    stops: dict[str, list[float]] = {"samples": [200, 4000], "snr": [1e5], "d_theta": [2, 9, 30]}
    return Explorer(figure, draw, controls, description, stops=stops)

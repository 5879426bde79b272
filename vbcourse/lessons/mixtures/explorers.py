"""One Gaussian finds one mode, and one more sensor removes a mode."""

from dataclasses import replace
from functools import cache

import ipywidgets as widgets
import numpy as np
from matplotlib.patches import Circle
from scipy import stats

import vbhelpers as vb
from vbcourse import Explorer, Frame, panels
from vbcourse.lessons.mixtures import problems
from vbcourse.lessons.mixtures.diagrams import mark_sensors
from vbhelpers.arrays import Vector
from vbhelpers.validation.weights import effective_sample_size

EXTRA_HEIGHT = 8.0  # of the fifth sensor
DRAWS = 500
STARTS = 16


def explore() -> Explorer:
    """Return the Gaussian that is fitted from any start, beside the exact posterior."""
    problem, line = problems.probe(), np.linspace(-3, 3, 601)
    exact = np.exp(_log_joint(line))
    exact /= exact.sum() * (line[1] - line[0])
    # Evenly spaced quantiles stand in for random draws, so that the ESS has no sampling error.
    standard = stats.norm.ppf((np.arange(DRAWS) + 0.5) / DRAWS)

    figure, (left, right) = panels(2, height=3.2)
    left.plot(line, problems.signal(line), "k")
    left.axhline(problems.READING, color="0.5", linestyle="--", label="the reading")
    (path,) = left.plot([], [], "C1.-", linewidth=1, label="steps of the fit")
    (begin,) = left.plot([], [], "C1o", markersize=10, markerfacecolor="none", label="start")
    left.set(title="Two positions give the same reading", ylabel="signal", ylim=(-0.05, 1.1))
    left.legend(loc="upper left", fontsize=8)
    right.fill_between(line, exact, color="0.75", label="exact posterior")
    (fitted,) = right.plot(line, 0 * line, "C1", label="fitted Gaussian")
    right.set(title="One Gaussian cannot fit both peaks", ylabel="density", ylim=(0, 8.3))
    right.legend(loc="upper right", fontsize=8)
    for axes in left, right:
        axes.set(xlabel="position of the lump, Ψ", xlim=(-3.2, 3.2))

    @cache
    def fit_from(start: float) -> vb.Posterior:
        return vb.fit(replace(problem, start=np.array([start])), covariance="full")

    def draw(start: float) -> Frame:
        fit = fit_from(round(start, 2))
        mean, std, steps = float(fit.mean[0]), float(fit.std[0]), fit.history.means[:, 0]
        path.set_data(steps, problems.signal(steps))
        begin.set_data(steps[:1], problems.signal(steps[:1]))
        fitted.set_ydata(stats.norm.pdf(line, mean, std))
        ess = effective_sample_size(_log_joint(mean + std * standard) + standard**2 / 2)
        caption = (
            f"The fit puts the lump at {mean:.2f} ± {1.96 * std:.2f}. "
            f"Importance sampling gives it an ESS of {ess:.2f}."
        )
        return Frame(caption, {"mean": mean, "std": std, "ess": ess})

    slider = widgets.FloatSlider(-1.5, min=-3, max=3, step=0.05, description="start of the fit")
    description = "A posterior with two peaks, and a Gaussian on the one that is nearer its start."
    stops = {"start": [-3, -1.5, -0.5, -0.1, 0, 0.1, 0.5, 1.5, 3]}
    return Explorer(figure, draw, {"start": slider}, description, stops=stops)


def _log_joint(positions: Vector) -> Vector:
    misfits = ((problems.READING - problems.signal(positions)) / problems.PROBE_NOISE) ** 2
    return -(misfits + (positions / problems.PROBE_PRIOR_STD) ** 2) / 2


@cache
def _mixture(position: float | None) -> vb.MixturePosterior:
    problem = problems.block(None if position is None else (position, EXTRA_HEIGHT))
    mixture = vb.fit(problem, covariance="full", starts=STARTS, progress=False)
    assert isinstance(mixture, vb.MixturePosterior)
    return mixture


def explore_sensor() -> Explorer:
    """Return the modes of the lump in the block, with a fifth sensor to switch on and move."""
    along, middle = np.linspace(0, problems.SIDE, 41), problems.SIDE / 2
    row = problems.body(np.column_stack([along, np.full(along.size, EXTRA_HEIGHT)]))
    centres = sorted((each.mean for each in _mixture(None).components), key=lambda mean: mean[0])
    first, second = (row.predict(problems.log_moduli(centre)) for centre in centres)
    gaps = np.abs(first - second) / problems.NOISE_STD

    figure, (block, gap, bars) = panels(3, height=3.3)
    colours = "C0", "C1"
    lumps = [Circle(tuple(centre), problems.RADIUS, linewidth=0) for centre in centres]
    for lump, colour in zip(lumps, colours, strict=True):
        lump.set_facecolor(colour)
        block.add_patch(lump)
    truth = tuple(problems.TRUE_CENTRE)
    block.add_patch(Circle(truth, problems.RADIUS, fill=False, linestyle="--", label="true lump"))
    mark_sensors(block, "k")
    (extra,) = block.plot([], [], "C3v", markersize=10, label="fifth sensor", clip_on=False)
    block.set(title="A likelier lump is drawn darker", xlabel="x", ylabel="y", aspect="equal")
    block.set(xlim=(0, problems.SIDE), ylim=(0, problems.SIDE))
    block.legend(loc="lower left", fontsize=7)
    gap.plot(along, gaps, "k")
    (point,) = gap.plot([], [], "C3v", markersize=10, clip_on=False)
    gap.set(title="Where the two modes disagree", xlabel="x of the fifth sensor")
    gap.set(ylabel="gap in its reading, in sd of the noise", xlim=(0, problems.SIDE))
    gap.set_ylim(0, 1.1 * gaps.max())
    columns = bars.bar(["left", "right"], [0, 0], color=colours)
    bars.set(title="The weights of the modes", xlabel="side", ylabel="probability", ylim=(0, 1.05))

    def draw(added: bool, position: float) -> Frame:
        mixture = _mixture(round(position, 2) if added else None)
        on_right = np.array([each.mean[0] > middle for each in mixture.components])
        weights = [float(mixture.weights[side].sum()) for side in (~on_right, on_right)]
        for lump, column, weight in zip(lumps, columns, weights, strict=True):
            lump.set_alpha(min(weight, 1.0))
            column.set_height(weight)
        size = float(np.interp(position, along, gaps))
        extra.set_data([position], [EXTRA_HEIGHT])
        point.set_data([position], [size])
        for marker in extra, point:
            marker.set_markerfacecolor("C3" if added else "none")
        caption = (
            f"With {'five' if added else 'four'} sensors, the lump is on the left with a "
            f"probability of {weights[0]:.0%}, and on the right with {weights[1]:.0%}."
        )
        return Frame(caption, {"left": weights[0], "modes": len(on_right), "gap": size})

    controls = {
        "added": widgets.Checkbox(False, description="add the fifth sensor", indent=False),
        "position": widgets.FloatSlider(3, min=0, max=10, step=0.25, description="its position x"),
    }
    description = "Two possible lumps and their weights, with a fifth sensor to tell them apart."
    stops = {"position": [0, 3, 4, 4.5, 5, 5.25, 7, 10]}
    return Explorer(figure, draw, controls, description, stops=stops)

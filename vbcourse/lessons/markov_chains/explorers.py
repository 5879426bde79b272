"""A Metropolis chain on a density with two humps, as its step size changes."""

from functools import cache

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels
from vbcourse.lessons.markov_chains.checks import chain_share, metropolis_step
from vbhelpers.arrays import Vector

STEP_SIZES = (0.05, 0.15, 0.5, 1.5, 4, 15, 60)
LENGTHS = (100, 300, 1000, 3000)
CENTRE, WIDTH = 1.5, 0.7  # of each hump


def _log_density(x: Vector) -> float:
    left, right = (-(((x[0] - centre) / WIDTH) ** 2) / 2 for centre in (-CENTRE, CENTRE))
    return float(np.logaddexp(left, right) - np.log(2 * WIDTH * np.sqrt(2 * np.pi)))


@cache
def _chain(step_size: float) -> Vector:
    """Return the longest chain. The shorter ones are its beginning, so that it is seen to grow."""
    generator, x, states = np.random.default_rng(0), np.array([CENTRE]), []
    height = _log_density(x)
    for _ in range(max(LENGTHS)):
        states.append(x[0])
        move = step_size * generator.standard_normal(1)
        x, height = metropolis_step(x, height, _log_density, move, generator.uniform())
    return np.array(states)


def explore() -> Explorer:
    """Return the trace of a chain and its histogram, for any step size and number of steps."""
    figure, (left, right) = panels(2)
    (trace,) = left.plot([], [], linewidth=0.8)
    left.set(title="Where the chain has been", xlabel="step", ylabel="x", ylim=(-4, 4))
    edges, line = np.linspace(-4, 4, 33), np.linspace(-4, 4, 161)
    bars = right.stairs(
        np.zeros(32), edges, orientation="horizontal", fill=True, alpha=0.6, label="chain"
    )
    right.plot(np.exp([_log_density(x) for x in line[:, None]]), line, "k", label="target")
    right.set(title="Its histogram", xlabel="density", ylabel="x", ylim=(-4, 4))
    right.legend(loc="lower right", fontsize=9)

    def draw(step_size: float, steps: int) -> Frame:
        chain = _chain(step_size)[:steps]
        density = np.histogram(chain, edges, density=True)[0]
        trace.set_data(np.arange(steps), chain)
        bars.set_data(density)
        left.set_xlim(0, steps)
        right.set_xlim(0, max(0.6, 1.05 * density.max()))
        accepted, above = np.mean(np.diff(chain) != 0), np.mean(chain > 0)
        effective = steps * chain_share(chain)
        caption = (
            f"{accepted:.0%} of the moves were accepted, and {above:.0%} of the states are above "
            f"zero. The {steps} states are worth about {effective:.0f} independent draws."
        )
        return Frame(caption, {"accepted": accepted, "above": above, "effective": effective})

    controls = {
        "step_size": widgets.SelectionSlider(
            options=STEP_SIZES, value=0.5, description="step size"
        ),
        "steps": widgets.SelectionSlider(
            options=LENGTHS, value=1000, description="number of steps"
        ),
    }
    description = (
        "The states of a Markov chain step by step, and their histogram beside the target."
    )
    return Explorer(figure, draw, controls, description)

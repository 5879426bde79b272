"""A Metropolis chain and a Hamiltonian path, each played step by step."""

from functools import cache

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels
from vbcourse.lessons.markov_chains.checks import chain_share, leapfrog, metropolis_step
from vbhelpers.arrays import Matrix, Vector

STEP_SIZES = (0.05, 0.15, 0.5, 1.5, 4, 15, 60)
LENGTH = 3000  # of the chain
WINDOW = 200  # of the trace: few enough steps for single refusals to be seen
CENTRE, WIDTH = 1.5, 0.7  # of each hump
PRECISION = np.linalg.inv([[1, 0.98], [0.98, 1]])  # of the lesson's narrow Gaussian
TIME_STEPS = 20


def _log_density(x: Vector) -> float:
    left, right = (-(((x[0] - centre) / WIDTH) ** 2) / 2 for centre in (-CENTRE, CENTRE))
    return float(np.logaddexp(left, right) - np.log(2 * WIDTH * np.sqrt(2 * np.pi)))


@cache
def _chain(step_size: float) -> Vector:
    """Return the longest chain. The shorter ones are its beginning, so that it is seen to grow."""
    generator, x, states = np.random.default_rng(0), np.array([CENTRE]), []
    height = _log_density(x)
    for _ in range(LENGTH):
        states.append(x[0])
        move = step_size * generator.standard_normal(1)
        x, height = metropolis_step(x, height, _log_density, move, generator.uniform())
    return np.array(states)


def explore() -> Explorer:
    """Return the trace of a chain and its histogram, for any step size and number of steps."""
    figure, (left, right) = panels(2)
    (trace,) = left.plot([], [], linewidth=0.8, marker="o", markevery=[-1], markerfacecolor="C1")
    left.set(title="The walker's latest steps", xlabel="step, counted from now", ylabel="x")
    left.set(xlim=(-WINDOW, 8), ylim=(-4, 4))
    edges, line = np.linspace(-4, 4, 33), np.linspace(-4, 4, 161)
    bars = right.stairs(
        np.zeros(32), edges, orientation="horizontal", fill=True, alpha=0.6, label="chain"
    )
    right.plot(np.exp([_log_density(x) for x in line[:, None]]), line, "k", label="target")
    right.set(title="Its visits build a histogram", xlabel="density", ylabel="x")
    right.set(xlim=(0, 0.9), ylim=(-4, 4))
    right.legend(loc="lower right", fontsize=9)

    def draw(step_size: float, steps: int) -> Frame:
        chain = _chain(step_size)[:steps]
        latest = chain[-WINDOW:]
        trace.set_data(np.arange(1 - latest.size, 1), latest)
        bars.set_data(np.histogram(chain, edges, density=True)[0])
        accepted, above = np.mean(np.diff(chain) != 0), np.mean(chain > 0)
        # A chain that has never moved has no autocorrelation, and is worth its one state.
        effective = steps * chain_share(chain) if accepted else 1.0
        caption = (
            f"{accepted:.0%} of the moves were accepted, and {above:.0%} of the states are above "
            f"zero. The {steps} states are worth about {effective:.0f} independent draws."
        )
        return Frame(caption, {"accepted": accepted, "above": above, "effective": effective})

    controls = {
        "step_size": widgets.SelectionSlider(
            options=STEP_SIZES, value=0.5, description="step size"
        ),
        "steps": widgets.IntSlider(LENGTH, 25, LENGTH, 25, description="number of steps"),
    }
    description = (
        "The states of a Markov chain step by step, and their histogram beside the target."
    )
    stops = {"steps": [25, 50, 100, 200, 500, 1000, 2000]}
    return Explorer(figure, draw, controls, description, play="steps", stops=stops)


@cache
def _slide(size: float) -> tuple[Matrix, Vector]:
    """Return the puck's position after each time step, and the change of its total energy."""
    states = [(np.array([-1.2, -1.0]), np.array([1.4, 0.4]))]
    for _ in range(TIME_STEPS):
        states.append(leapfrog(*states[-1], lambda x: -PRECISION @ x, size, 1))
    energies = np.array([x @ PRECISION @ x + v @ v for x, v in states]) / 2
    return np.array([x for x, _ in states]), energies - energies[0]


def explore_leapfrog() -> Explorer:
    """Return one Hamiltonian proposal as it is made, for any length of the time step."""
    figure, (left, right) = panels(2, height=3.4)
    angles = np.linspace(0, 2 * np.pi, 100)
    ellipse = np.linalg.solve(np.linalg.cholesky(PRECISION).T, [np.cos(angles), np.sin(angles)])
    for distance in 1, 2:
        left.plot(*distance * ellipse, color="0.7", linewidth=0.8)
    (path,) = left.plot([], [], ".-", linewidth=0.8, markersize=4)
    (puck,) = left.plot([], [], "C1o", markersize=9)
    left.set(title="The puck slides along the valley", xlabel="x₁", ylabel="x₂", aspect="equal")
    left.set(xlim=(-2.5, 2.5), ylim=(-2.5, 2.5))
    right.axhline(0, color="k", linestyle=":")
    (drift,) = right.plot([], [], ".-")
    right.set(title="Exact sliding conserves energy", xlabel="time step", ylabel="change of energy")
    right.set(xlim=(0, TIME_STEPS), ylim=(-1, 3), xticks=range(0, TIME_STEPS + 1, 5))

    def draw(size: float, step: int) -> Frame:
        positions, changes = (history[: step + 1] for history in _slide(size))
        path.set_data(*positions.T)
        puck.set_data(*positions[-1:].T)
        drift.set_data(np.arange(step + 1), changes)
        distance = np.linalg.norm(positions[-1] - positions[0])
        chance = np.exp(-max(changes[-1], 0))
        caption = (
            f"The puck is {distance:,.1f} from its start. "
            f"As a proposal, this point has a {chance:.0%} chance of being accepted."
        )
        return Frame(caption, {"distance": distance, "chance": chance})

    controls = {
        "size": widgets.FloatSlider(
            0.12, min=0.02, max=0.3, step=0.01, description="length of a time step"
        ),
        "step": widgets.IntSlider(TIME_STEPS, 0, TIME_STEPS, description="time step"),
    }
    description = "A puck swings from side to side along a narrow Gaussian, and its energy wavers."
    stops = {"size": [0.02, 0.25, 0.3], "step": range(0, TIME_STEPS + 1, 2)}
    return Explorer(figure, draw, controls, description, play="step", stops=stops)

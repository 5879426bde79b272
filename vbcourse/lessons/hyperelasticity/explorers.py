"""Locking and its cure, and Newton's method step by step."""

from functools import cache

import ipywidgets as widgets
import numpy as np
from scipy.optimize import brentq

from vbcourse import Explorer, Frame, panels
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.forward import ElasticModel, MooneyRivlin, Prescribed, Traction, rectangle

C1 = 1000.0
ELEMENTS = 8
MESH = rectangle(50, 50, ELEMENTS, ELEMENTS)
NEWTON_STEPS = 10  # enough for the hardest push on the slider
SMALLEST_ERROR = 1e-12  # that is drawn; anything less is mostly round-off


@cache
def _displacements(load: float, bulk_ratio: float, mixed: bool) -> Matrix:
    conditions = (Prescribed("bottom", 0, 0), Traction("top", (0, -load)))
    model = ElasticModel(MESH, MooneyRivlin(bulk_ratio=bulk_ratio), conditions, mixed=mixed)
    return model.displacements(np.full(MESH.nelements, np.log(C1)))


def explore() -> Explorer:
    """Return a block in plain and in three-field elements, for any load and κ₀."""
    figure, axes = panels(2, height=4.2)
    grids = {}
    for one, name in zip(axes, ("plain", "three-field"), strict=True):
        one.fill([0, 50, 50, 0], [0, 0, 50, 50], color="0.9")
        one.fill_between([-5, 55], -4, 0, color="0.4")
        (grids[name],) = one.plot([], [], "C0", linewidth=0.9)
        one.set(title=f"{name.capitalize()} elements", xlabel="x", ylabel="y", aspect="equal")
        one.set(xlim=(-15, 65), ylim=(-4, 92))
    figure.suptitle("Plain elements are too stiff when the volume can hardly change")

    def draw(load: float, bulk_ratio: float) -> Frame:
        numbers = {}
        for name, grid in grids.items():
            U = _displacements(load, bulk_ratio, name == "three-field")
            corners = (MESH.p.T + U)[MESH.t.T[:, [0, 1, 2, 3, 0]]]
            broken = np.pad(corners, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
            grid.set_data(*broken.reshape(-1, 2).T)
            numbers[name] = float(U[-1 - ELEMENTS // 2, 1])
        plain, mixed = np.abs(list(numbers.values()))
        caption = (
            f"The middle of the top {'sinks' if load > 0 else 'rises'} by {plain:.2f} with plain "
            f"elements, and by {mixed:.2f} with three-field ones."
        )
        return Frame(caption, numbers)

    bulk = widgets.FloatLogSlider(1e3, min=1, max=5, step=0.25, description="bulk ratio κ₀")
    bulk.readout_format = ",.0f"
    load = widgets.IntSlider(-2000, -2800, 800, 100, description="push (negative pulls)")
    description = "A loaded block in plain elements, which lock, and in three-field elements."
    stops: dict[str, list[float]] = {
        "load": [-2800, -2000, -800, 0, 800],
        "bulk_ratio": [10, 100, 1e3, 1e5],
    }
    return Explorer(figure, draw, {"load": load, "bulk_ratio": bulk}, description, stops=stops)


def _traction(stretch: Vector) -> Vector:
    return 2 * C1 * (stretch - stretch**-3)


def _newton_history(traction: float) -> tuple[Vector, Vector]:
    """Return the guesses at the stretch that carries `traction`, and their errors."""
    guesses = np.ones(NEWTON_STEPS + 1)
    for step in range(NEWTON_STEPS):
        slope = 2 * C1 * (1 + 3 * guesses[step] ** -4)
        guesses[step + 1] = guesses[step] - (_traction(guesses[step]) - traction) / slope
    root = brentq(lambda stretch: _traction(stretch) - traction, 0.1, 10, xtol=1e-15)
    return guesses, np.maximum(np.abs(guesses - root), SMALLEST_ERROR)


def explore_newton() -> Explorer:
    """Return Newton's guesses at the stretch of a loaded cube, step by step."""
    figure, (left, right) = panels(2, height=3.9)
    figure.set_figwidth(10)
    left.get_gridspec().set_width_ratios([3, 2])
    stretches = np.linspace(0.3, 2.3, 200)
    left.plot(stretches, _traction(stretches), "k", label="t(l)")
    (level,) = left.plot([], [], "--", color="0.5", label="the load")
    (tangents,) = left.plot([], [], "C1", label="tangents")
    (risers,) = left.plot([], [], "C1:")
    (points,) = left.plot([], [], "C0o", label="guesses")
    left.set(title="Each step follows the tangent", xlabel="stretch l", ylabel="traction t")
    left.set(xlim=(0.2, 2.3), ylim=(-7500, 4500))
    left.legend(loc="lower right", fontsize=8)
    (falling,) = right.semilogy([0], [1], "C0o-")
    right.set(title="Near the root, the error is squared", xlabel="step", ylabel="error in l")
    right.set(xlim=(-0.5, NEWTON_STEPS + 0.5), ylim=(2 * SMALLEST_ERROR, 3))

    def draw(step: int, traction: float) -> Frame:
        guesses, errors = (history[: step + 1] for history in _newton_history(traction))
        before, after, heights = guesses[:-1], guesses[1:], _traction(guesses)
        load, gap = np.full(step, traction), np.full(step, np.nan)
        level.set_data([0, 3], [traction, traction])
        tangents.set_data(np.c_[before, after, gap].ravel(), np.c_[heights[:-1], load, gap].ravel())
        risers.set_data(np.c_[after, after, gap].ravel(), np.c_[load, heights[1:], gap].ravel())
        points.set_data(guesses, heights)
        falling.set_data(np.arange(step + 1), errors)
        caption = f"At step {step} the stretch is {guesses[-1]:.6f}."
        return Frame(caption, {"stretch": guesses[-1], "error": errors[-1]})

    controls = {
        "step": widgets.IntSlider(NEWTON_STEPS, 0, NEWTON_STEPS, description="step"),
        "traction": widgets.IntSlider(3000, -6000, 4000, 100, description="traction"),
    }
    description = "Tangents lead from a stretch of 1 to the root, and the error falls ever faster."
    stops = {"step": range(NEWTON_STEPS + 1), "traction": [-6000, -2000, 3000]}
    return Explorer(figure, draw, controls, description, play="step", stops=stops)

"""Diagrams that only released copies of the lesson still draw."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from vbcourse import panels
from vbcourse.lessons._springs import arrow
from vbhelpers.arrays import Vector
from vbhelpers.forward import ElasticModel, MooneyRivlin, Prescribed, Traction, rectangle
from vbhelpers.plots import deformed


def two_answers() -> Figure:
    """Return the block with its clamp and load, and its shape in both kinds of element."""
    figure, axes = panels(3, height=3.8)
    mesh, pull = rectangle(50, 50, 6, 6), 2000
    deformed(axes[0], mesh, np.zeros((mesh.nvertices, 2)), "The undeformed block")
    for x in np.linspace(0, 50, 7):
        arrow(axes[0], (x, 50), (x, 60), "C3")
    axes[0].text(25, 62, f"traction {pull}", color="C3", ha="center")
    conditions = (Prescribed("bottom", 0, 0), Traction("top", (0, pull)))
    for one, name in zip(axes[1:], ("Plain", "Three-field"), strict=True):
        model = ElasticModel(mesh, MooneyRivlin(), conditions, mixed=name != "Plain")
        U = model.displacements(np.full(mesh.nelements, np.log(1000)))
        deformed(one, mesh, U, f"{name} elements:\nthe top rises by {U[-4, 1]:.1f}")
    for one in axes:
        one.fill_between([-3, 53], -4, 0, facecolor="none", edgecolor="0.3", hatch="////")
        one.set(xlim=(-6, 56), ylim=(-6, 72))
    return figure


def tangents(function: Callable[[Vector], Vector], guesses: Vector) -> Figure:
    """Return Newton's guesses at the root of a function of the stretch."""
    figure, axes = panels()
    stretches = np.linspace(guesses.min() - 0.05, guesses.max() + 0.15, 200)
    values = function(guesses)
    axes.axhline(0, color="0.6", linewidth=0.8)
    axes.plot(stretches, function(stretches), "k", label="g")
    for step in range(len(guesses) - 1):
        here, there = guesses[step : step + 2]
        axes.plot([here, there], [values[step], 0], "C1", label=None if step else "tangents")
        axes.plot([there, there], [0, values[step + 1]], "C1:")
    axes.plot(guesses, values, "o", label="guesses")
    axes.set(xlabel="stretch l", ylabel="out-of-balance force g")
    axes.legend()
    return figure

"""Locking, and its cure."""

from functools import cache

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels
from vbhelpers.forward import ElasticModel, MooneyRivlin, Prescribed, Traction, rectangle
from vbhelpers.forward.newton import Equilibrium
from vbhelpers.plots import deformed

MESH = rectangle(50, 50, 8, 8)


@cache
def _solve(load: float, bulk_ratio: float, mixed: bool) -> Equilibrium:
    conditions = (Prescribed("bottom", 0, 0), Traction("top", (0, -load)))
    model = ElasticModel(MESH, MooneyRivlin(bulk_ratio=bulk_ratio), conditions, mixed=mixed)
    state: Equilibrium = model.linearise(np.full(MESH.nelements, np.log(1000))).state
    return state


def explore() -> Explorer:
    """Return a block in plain and in three-field elements, for any load and κ₀."""
    figure, axes = panels(2, height=4.0)

    def draw(load: float, bulk_ratio: float) -> Frame:
        numbers = {}
        for one, name in zip(axes, ("plain", "three-field"), strict=True):
            state = _solve(load, bulk_ratio, name == "three-field")
            U = state.displacements.reshape(-1, 2)
            one.clear()
            deformed(one, MESH, U, name).set(xlim=(-15, 65), ylim=(-2, 92))
            numbers[name] = float(U[-5, 1])
        plain, mixed = numbers.values()
        return Frame(f"The middle of the top moves by {plain:.2f} and by {mixed:.2f}.", numbers)

    bulk = widgets.FloatLogSlider(1e3, min=1, max=5, step=0.5, description="bulk ratio κ₀")
    bulk.readout_format = ",.0f"
    load = widgets.IntSlider(-2000, -2800, 800, 200, description="load (negative pulls)")
    description = "A loaded block in plain elements, which lock, and in three-field elements."
    return Explorer(figure, draw, {"load": load, "bulk_ratio": bulk}, description)

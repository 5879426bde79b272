"""The reader paints a block, and the method finds the painting from its displacements."""

import warnings
from dataclasses import replace
from functools import lru_cache

import ipywidgets as widgets
import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm, to_hex

import vbhelpers as vb
from vbcourse import Explorer, Frame, d_theta_slider, panels, snr_slider
from vbcourse.lessons._example import example, in_subspace
from vbcourse.lessons.tour.canvas import HEALTHY, SOFT, STIFF, PaintingCanvas
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.examples.shapes import add_noise
from vbhelpers.plots import FieldMap

COLUMNS, ROWS = 10, 9  # of the unknown elements
STEP = np.log(5.0)  # of ln E, from one level to the next
REACH = 1.4 * STEP  # of the colour scale, so that a map which overshoots shows it
ERROR_BARS = (0.003, 5.0)  # the ends of their colour scale, in ln E
LONGEST_ARROW = 1.1  # in elements
ENLARGEMENT = 120  # of the arrows, unless the longest would then be longer than that


def _painting(*patches: tuple[int, range, range]) -> tuple[int, ...]:
    levels = np.full((ROWS, COLUMNS), HEALTHY)
    for level, columns, rows in patches:
        levels[np.ix_(rows, columns)] = level
    return tuple(levels.ravel().tolist())


_LUMP = (STIFF, range(3, 7), range(2, 8)), (STIFF, range(2, 8), range(3, 7))
PAINTINGS = {
    "a stiff lump": _painting(*_LUMP),
    "stiff and soft": _painting(
        (STIFF, range(1, 4), range(4, 7)), (SOFT, range(6, 9), range(2, 5))
    ),
    "one element": _painting((STIFF, range(4, 5), range(4, 5))),
    "a hollow lump": _painting(
        (STIFF, range(2, 8), range(2, 8)), (HEALTHY, range(4, 6), range(4, 6))
    ),
    "a pierced lump": _painting(*_LUMP, (HEALTHY, range(4, 5), range(4, 5))),
    "an empty block": _painting(),
}


@lru_cache(maxsize=64)
def measure_and_fit(cells: tuple[int, ...], snr: float) -> tuple[Vector, vb.SubspacePosterior]:
    """Return noisy data of a painting, and a fit that is shown those data and nothing else."""
    problem = example().problem
    data, _ = add_noise(problem.model.predict(STEP * np.array(cells)), snr, seed=0)
    with warnings.catch_warnings(action="ignore", category=vb.FitWarning):  # the caption says it
        blind = replace(problem, data=data, truth=None, true_noise_std=None)
        return data, in_subspace(blind, len(cells))


def explore_painting() -> Explorer:
    """Return a block to paint, with its displacements, the map that is found and its error bars."""
    model = example().model
    healthy = model.predict(np.zeros(ROWS * COLUMNS))
    figure, axes = panels(3)
    pale = (-2 * REACH, 2 * REACH)  # so that the arrows stand out
    painted = FieldMap(axes[0], model, "How your painting moves", "", pale, signed=True, bar=False)
    found = FieldMap(axes[1], model, "What the method finds", "stiffness", (-REACH, REACH), True)
    _label_bar(found, STEP * np.array([SOFT, HEALTHY, STIFF]), ["× 1/5", "× 1", "× 5"])
    doubt = FieldMap(axes[2], model, "Where it is unsure", "error bar, as a factor", ERROR_BARS)
    doubt.image.set_norm(LogNorm(*ERROR_BARS, clip=True))
    _label_bar(doubt, np.log([1.01, 1.1, 2.0, 10.0]), ["1.01", "1.1", "2", "10"])
    (outline,) = axes[1].plot([], [], "k", lw=1)
    points = (model.observation @ model.mesh.p.T.ravel()).reshape(-1, 2)
    style = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.007, "clip_on": False}
    arrows = axes[0].quiver(*points.T, *np.zeros_like(points.T), in_layout=False, **style)

    def draw(cells: list[int], painting: str | None, snr: float, d_theta: int) -> Frame:
        data, whole = measure_and_fit(tuple(cells), snr)
        posterior, levels = whole.with_d_theta(d_theta), np.array(cells)
        change = (data - healthy).reshape(-1, 2)
        longest = np.linalg.norm(change, axis=1).max()
        arrows.set_UVC(*(min(ENLARGEMENT, LONGEST_ARROW / longest) * change).T)
        painted.show(STEP * levels)
        found.show(posterior.mean)
        doubt.show(1.96 * posterior.std)
        outline.set_data(*_borders(levels).T)
        return _score(levels, posterior)

    canvas, menu = _canvas_and_menu()
    snr, d_theta = snr_slider(1e4), d_theta_slider()
    explorer = Explorer(
        figure,
        draw,
        {"painting": menu, "cells": canvas, "snr": snr, "d_theta": d_theta},
        "A painted block with arrows of displacement, the stiffness found, and its error bars.",
        stops={"snr": [1e2, 1e3, 1e5], "d_theta": [1, 90]},
    )
    explorer.widget.children[0].children = [canvas, widgets.VBox([menu, snr, d_theta])]
    return explorer


def _canvas_and_menu() -> tuple[PaintingCanvas, widgets.Dropdown]:
    """Return the canvas, and a menu that names its painting while that is a ready-made one."""
    names = {STIFF: "5 times as stiff", SOFT: "5 times as soft", HEALTHY: "healthy"}
    brushes = [
        {
            "name": name,
            "level": level,
            "colour": to_hex(colormaps["RdBu_r"](0.5 + level * STEP / REACH / 2)),
        }
        for level, name in names.items()
    ]
    menu = widgets.Dropdown(options=list(PAINTINGS), description="start from")
    canvas = PaintingCanvas(value=list(PAINTINGS[menu.value]), columns=COLUMNS, brushes=brushes)
    named = {cells: name for name, cells in PAINTINGS.items()}
    menu.observe(
        lambda change: change.new and canvas.set_trait("value", list(PAINTINGS[change.new])),
        "value",
    )
    canvas.observe(lambda change: menu.set_trait("value", named.get(tuple(change.new))), "value")
    return canvas, menu


def _score(levels: Vector, posterior: vb.SubspacePosterior) -> Frame:
    """Count an element as found if the map is nearer to its level than to the other two."""
    right = np.clip(np.round(posterior.mean / STEP), SOFT, STIFF) == levels
    painted = levels != HEALTHY
    found, invented = np.sum(right & painted), np.sum(~right & ~painted)
    caption = (
        f"Painted elements found: {found} of {painted.sum()}. "
        f"Healthy elements taken for a lump: {invented}. "
        f"Squeezes simulated by the method: {posterior.forward_calls}."
    )
    if not posterior.converged:
        caption += " The fit did not converge, so do not trust this map."
    numbers = {"found": found, "invented": invented, "mean": posterior.mean, "std": posterior.std}
    return Frame(caption, numbers | {"forward_calls": posterior.forward_calls})


def _borders(levels: Vector) -> Matrix:
    """Return the lines between elements of different levels, as points with NaN between lines."""
    grid = np.pad(levels.reshape(ROWS, COLUMNS), 1)
    gap = (np.nan, np.nan)
    upright = [((x, y), (x, y + 1), gap) for y, x in np.argwhere(np.diff(grid[1:-1], axis=1))]
    level = [((x, y), (x + 1, y), gap) for y, x in np.argwhere(np.diff(grid[:, 1:-1], axis=0))]
    return np.reshape(upright + level, (-1, 2))


def _label_bar(field: FieldMap, ticks: Vector, labels: list[str]) -> None:
    field.show(np.ones(ROWS * COLUMNS))  # the first values to be shown reset the ticks
    assert field.image.colorbar is not None
    field.image.colorbar.set_ticks(list(ticks), labels=labels)
    field.image.colorbar.minorticks_off()

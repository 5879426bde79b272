"""Diagrams that only released copies of the lesson still draw."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from vbcourse import panels
from vbcourse.lessons._springs import arrow, spring, wall
from vbhelpers.arrays import Matrix, Vector


def pulled_chain(stiffness: Vector, pull: float) -> Figure:
    """Sketch an undeformed chain, and with its last node moved by `pull`."""
    figure, axes = panels(height=2.3)
    figure.set_figwidth(8.5)
    rest = np.arange(stiffness.size + 1.0)
    pulled = rest + pull * np.append(0, np.cumsum(1 / stiffness)) / np.sum(1 / stiffness)
    for nodes, height, name in (rest, 1.1, "undeformed"), (pulled, 0.0, "pulled"):
        wall(axes, height)
        axes.text(-0.35, height, name, ha="right", va="center")
        axes.plot(nodes, np.full(nodes.size, height), "ko", zorder=3)
        for j, k in enumerate(stiffness):
            spring(axes, nodes[j], nodes[j + 1], height, stiff=k > stiffness.min())
    for j, k in enumerate(stiffness):
        axes.text(j + 0.5, 1.35, f"$k_{j}$ = {k:g}", ha="center")
        axes.vlines([rest[j + 1], pulled[j + 1]], -0.4, [1.1, 0], "0.6", linestyles=":")
        arrow(axes, (rest[j + 1], -0.4), (pulled[j + 1], -0.4), "k")
        axes.text((rest[j + 1] + pulled[j + 1]) / 2, -0.72, f"$U_{j + 1}$", ha="center")
    axes.set(xlim=(-1.1, pulled[-1] + 0.2), ylim=(-0.8, 1.6))
    axes.set_axis_off()
    return figure


def stored_energy() -> Figure:
    """Draw Hooke's law, with the area under it that is a spring's energy."""
    figure, axes = panels(height=2.4)
    axes.plot([0, 1.2], [0, 1.2], "C0")
    axes.fill_between([0, 1], [0, 1], color="C0", alpha=0.25)
    axes.hlines(1, 0, 1, "0.6", linestyles=":")
    axes.text(0.7, 0.25, "energy = ½ × $s$ × $ks$", ha="center")
    axes.set_xticks([0, 1], ["0", "$s$"])
    axes.set_yticks([0, 1], ["0", "$ks$"])
    axes.set(xlabel="extension $t$", ylabel="force $kt$", xlim=(0, 1.2), ylim=(0, 1.2))
    axes.set_title("The energy is the area under Hooke's line")
    return figure


def matrix(axes: Axes, entries: Matrix, title: str, first_node: int = 0) -> None:
    """Colour a matrix whose rows and columns are nodes, with white for zero."""
    low, high = first_node - 0.5, first_node + len(entries) - 0.5
    reach = np.abs(entries).max()
    image = axes.imshow(entries, "RdBu_r", vmin=-reach, vmax=reach, extent=(low, high, high, low))
    axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label="entry")
    ticks = first_node + np.arange(len(entries))
    axes.set(title=title, xlabel="node", ylabel="node", xticks=ticks, yticks=ticks)


def layers_and_columns() -> Figure:
    """Sketch a stiff band across the load, one along it, and a lump, each between two plates."""
    bands = {
        "In a row: the same stress": (-1, -0.3, 2, 0.6),
        "Side by side: the same strain": (-0.3, -1, 0.6, 2),
        "A lump: neither": (-0.4, -0.4, 0.8, 0.8),
    }
    figure, axes = panels(3, height=2.4)
    for one, (name, (x, y, width, height)) in zip(axes, bands.items(), strict=True):
        one.fill([-1, 1, 1, -1], [-1, -1, 1, 1], color="C0", alpha=0.3)
        one.add_patch(Rectangle((x, y), width, height, color="C1"))
        one.hlines([-1.04, 1.04], -1.2, 1.2, "k", lw=4)
        arrow(one, (0, 1.7), (0, 1.1), "C3")
        one.set(title=name, xlim=(-2, 2), ylim=(-1.2, 1.8), aspect="equal")
        one.set_axis_off()
    return figure

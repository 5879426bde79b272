"""Diagrams that only released copies of the lesson still draw."""

import numpy as np
from matplotlib.figure import Figure

from vbcourse import panels
from vbhelpers.arrays import Indices


def sparse_pieces(springs: int = 12) -> Figure:
    """Return where K, B, G and GᵀG of a chain of unit springs are not zero."""
    stretches = np.eye(springs) - np.eye(springs, k=-1)
    K, B = stretches.T @ stretches, stretches.T
    G = -np.linalg.solve(K, B)
    figure, axes = panels(4, height=2.7)
    matrices = [
        ("K", K, "node", "node"),
        ("B", B, "node", "spring"),
        ("G", G, "node", "spring"),
        ("GᵀG", G.T @ G, "spring", "spring"),
    ]
    for one, (name, matrix, rows, columns) in zip(axes, matrices, strict=True):
        one.spy(matrix, precision=1e-9, markersize=8)
        filled = np.count_nonzero(np.abs(matrix) > 1e-9)
        one.set(title=f"{name}: {filled} not zero", xlabel=columns, ylabel=rows)
        one.set(xticks=[], yticks=[])
    return figure


def dissection() -> Figure:
    """Return a grid of nodes coloured by the cut that they lie on, and the tree of the cuts."""
    figure, (grid, tree) = panels(2, height=3.3)
    colours = ("C3", "C1", "C0", "0.7")
    names = ("first cut", "second cuts", "third cuts", "leaves")

    def divide(nodes: Indices, level: int, place: float) -> None:
        """Draw `nodes`, indexed [x or y, column, row], whose box in the tree is at `place`."""
        last = level == len(colours) - 1
        if not last:
            axis = 2 - level % 2
            middle = nodes.shape[axis] // 2
            before, nodes, after = np.split(nodes, [middle, middle + 1], axis=axis)
            for part, side in (before, -1), (after, 1):
                child = place + side / 2**level
                tree.plot([place, child], [-level, -level - 1], "k", linewidth=0.8, zorder=0)
                divide(part, level + 1, child)
        grid.plot(*nodes.reshape(2, -1), "o", color=colours[level], markersize=7)
        box = {"boxstyle": "round", "facecolor": "w", "edgecolor": colours[level], "linewidth": 2}
        tree.text(place, -level, str(nodes[0].size), ha="center", va="center", bbox=box)

    divide(np.mgrid[:15, :15], 0, 0.0)
    grid.set(title="The nodes", aspect="equal")
    grid.set_axis_off()
    tree.set(title="The tree: how many nodes in each part", xticks=[], ylim=(-3.4, 0.4))
    tree.set_yticks(-np.arange(len(names)), names)
    tree.tick_params(length=0, pad=10)
    tree.spines[:].set_visible(False)
    return figure

"""A released diagram that the lesson no longer draws."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from vbcourse import panels
from vbhelpers.arrays import Vector
from vbhelpers.forward import ElasticModel


def jumps(model: ElasticModel, psi: Vector) -> Figure:
    """Draw the jumps of a map on its mesh, and the four jumps around one node."""
    figure, (left, right) = panels(2, height=3.5)
    mesh = model.mesh
    counted = (mesh.f2t[1] >= 0) & np.isin(mesh.f2t, model.unknown).any(axis=0)
    borders = mesh.p.T[mesh.facets[:, counted].T]
    opened = np.subtract(*model.log_moduli(psi)[mesh.f2t[:, counted]]) != 0
    left.add_collection(LineCollection(list(borders[~opened]), color="0.7", lw=0.8))
    left.add_collection(LineCollection(list(borders[opened]), color="C1", lw=3))
    (x0, y0), (x1, y1) = mesh.p.min(axis=1), mesh.p.max(axis=1)
    known_from = borders[..., 1].max()
    left.axhspan(known_from, y1, color="0.88")
    left.text((x0 + x1) / 2, (known_from + y1) / 2, "known", ha="center", va="center")
    left.set(title=f"{opened.size} jumps, {opened.sum()} of them not zero", aspect="equal")
    left.set(xlabel="x", ylabel="y", xlim=(x0, x1), ylim=(y0, y1))

    values = np.array([[0.0, 0.3], [0.5, 1.6]])
    right.imshow(values, "Blues", vmin=-0.5, vmax=4, origin="lower")
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    for here, there in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        value, middle = values[here[1], here[0]], (here + there) / 2
        right.text(*here, f"{value:g}", ha="center", va="center", size=15)
        reach = 0.28 * (there - here)
        right.annotate("", middle + reach, middle - reach, arrowprops={"arrowstyle": "->"})
        jump = f"{values[there[1], there[0]] - value:+.1f}".replace("-", "−")
        right.text(*(middle + 0.4 * (middle - 0.5)), jump, ha="center", va="center", color="C3")
    right.set(title="Four jumps around a node", xticks=[], yticks=[])
    return figure

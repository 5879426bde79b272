"""Maps of a field with one value per element, and cuts through it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from skfem import MeshQuad

from vbhelpers.arrays import Indices, Mask, Matrix, Vector
from vbhelpers.forward import ElasticModel, element_centres

Limits = tuple[float, float]


class FieldMap:
    """A colour map on a rectangular mesh, whose values can be replaced.

    Values may be given for every element or for the unknown ones; the known ones are then grey.
    Without `limits` the colours span the values, symmetrically if they are `signed`.
    """

    def __init__(
        self,
        axes: Axes,
        model: ElasticModel,
        title: str = "",
        label: str = "",
        limits: Limits | None = None,
        signed: bool = False,
    ) -> None:
        self.axes, self._model, self._limits, self._signed = axes, model, limits, signed
        x, y = (np.unique(coordinate) for coordinate in model.mesh.p)
        self._shape, extent = (y.size - 1, x.size - 1), (x[0], x[-1], y[0], y[-1])
        self.image = axes.imshow(
            np.zeros(self._shape),
            "RdBu_r" if signed else "viridis",
            interpolation="nearest",
            origin="lower",
            extent=extent,
        )
        axes.set(title=title, xlabel="x", ylabel="y", facecolor="0.8")
        axes.locator_params(steps=[1, 2, 5, 10])
        axes.figure.colorbar(self.image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=label)

    def show(self, values: Vector) -> None:
        everywhere = np.full(self._model.mesh.nelements, np.nan)
        everywhere[slice(None) if values.size == everywhere.size else self._model.unknown] = values
        self.image.set_data(everywhere.reshape(self._shape))
        reach = np.abs(values).max() or 1.0
        spanned = (-reach, reach) if self._signed else (values.min(), values.max())
        self.image.set_clim(*(self._limits or spanned))


def field(
    axes: Axes,
    model: ElasticModel,
    values: Vector,
    title: str = "",
    label: str = "ln E",
    limits: Limits | None = None,
    signed: bool = False,
) -> Axes:
    """Draw one value per element of a rectangular mesh; see `FieldMap`."""
    FieldMap(axes, model, title, label, limits, signed).show(np.asarray(values))
    return axes


def arrows(axes: Axes, model: ElasticModel, data: Vector, title: str = "") -> Axes:
    """Draw data that hold (ux, uy) of every free node, as arrows of exaggerated length."""
    nodes = np.sort(model.free)[::2] // 2
    vectors, spacing = np.reshape(data, (-1, 2)), np.diff(np.unique(model.mesh.p[0])).min()
    scale = np.linalg.norm(vectors, axis=1).max() / spacing
    style = {"angles": "xy", "scale_units": "xy", "scale": scale, "width": 0.006, "pivot": "mid"}
    axes.quiver(*model.mesh.p[:, nodes], *vectors.T, **style)
    axes.update_datalim(model.mesh.p.T)
    axes.set(title=title, xlabel="x", ylabel="y", aspect="equal")
    return axes


def deformed(
    axes: Axes, mesh: MeshQuad, displacements: Matrix, title: str = "", shaded: Mask | None = None
) -> Axes:
    """Draw the mesh moved by (ux, uy) at its nodes, over a grey shadow of where it was."""
    before, after = (points[mesh.t.T] for points in (mesh.p.T, mesh.p.T + displacements))
    axes.add_collection(PolyCollection(list(before), color="0.88", antialiased=False))
    if shaded is not None:
        axes.add_collection(PolyCollection(list(after[shaded]), color="gold"))
    axes.add_collection(PolyCollection(list(after), facecolor="none", edgecolor="C0", lw=0.7))
    axes.autoscale_view()
    axes.set(title=title, xlabel="x", ylabel="y", aspect="equal")
    return axes


class Cut:
    """A mean and its band along the rising diagonal of a square mesh, beside the truth."""

    def __init__(
        self,
        axes: Axes,
        model: ElasticModel,
        truth: Vector,
        title: str = "",
        label: str = "ln E",
        width: float = 2.0,
    ) -> None:
        x, y = element_centres(model.mesh)[model.unknown].T
        self.axes, self._width = axes, width
        self._cells: Indices = np.flatnonzero(np.isclose(x, y))
        half = x[self._cells[0]]
        edges, flat = np.append(0, x[self._cells] + half), np.zeros(self._cells.size)
        band = f"± {width:g} sd" if width else None
        self._band = axes.stairs(flat, edges, fill=True, alpha=0.35, label=band)
        self._mean = axes.stairs(flat, edges, baseline=None, color="C0", lw=1.5, label="mean")
        axes.stairs(truth[self._cells], edges, baseline=None, color="k", ls="--", label="truth")
        span = np.ptp(truth) or 1.0
        limits = (truth.min() - 0.4 * span, truth.max() + 0.75 * span)
        axes.set(title=title, xlabel="x = y", ylabel=label, ylim=limits)
        axes.legend(loc="upper center", ncols=3, fontsize=8, handlelength=1.2, columnspacing=0.8)

    def show(self, mean: Vector, std: Vector) -> None:
        centre, reach = mean[self._cells], self._width * std[self._cells]
        self._band.set_data(centre + reach, baseline=centre - reach)  # type: ignore[arg-type]
        self._mean.set_data(centre)


def cut(
    axes: Axes,
    model: ElasticModel,
    truth: Vector,
    mean: Vector,
    std: Vector,
    title: str = "",
    label: str = "ln E",
    width: float = 2.0,
) -> Axes:
    """Draw mean ± `width` standard deviations along the diagonal; see `Cut`."""
    Cut(axes, model, truth, title, label, width).show(mean, std)
    return axes

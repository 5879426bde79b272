"""Maps of a field with one value per element, and cuts through it."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.image import AxesImage
from skfem import MeshQuad

from vbhelpers.arrays import Indices, Mask, Matrix, Vector
from vbhelpers.errors import InputError, require_selection, require_vector
from vbhelpers.forward import ElasticModel

Limits = tuple[float, float]
ROUND_OFF = 1e-6  # of an element: far more than a computed corner is off by, and too little to see


class FieldMap:
    """A colour map on a mesh, whose values can be replaced.

    Values may be given for every element or for the unknown ones; the known ones are then grey.
    Without `limits` the colours span the values, symmetrically if they are `signed`.
    A map that shares its neighbour's colour bar is made with `bar=False`.
    """

    def __init__(
        self,
        axes: Axes,
        model: ElasticModel,
        title: str = "",
        label: str = "",
        limits: Limits | None = None,
        signed: bool = False,
        bar: bool = True,
    ) -> None:
        self.axes, self._model, self._limits, self._signed = axes, model, limits, signed
        corners, colours = _corners(model), "RdBu_r" if signed else "viridis"
        (left, bottom), (right, top) = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        self._pixels = _pixels(corners)
        self.image: AxesImage | PolyCollection
        if self._pixels is None:
            self.image = PolyCollection(list(corners), cmap=colours, antialiased=False)
            axes.add_collection(self.image)
            axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        else:  # an image is much quicker to redraw
            self.image = axes.imshow(
                np.zeros(self._pixels.shape),
                colours,
                interpolation="nearest",
                interpolation_stage="rgba",  # colours each element, and not each pixel
                origin="lower",
                extent=(left, right, bottom, top),
            )
        axes.set(title=title, xlabel="x", ylabel="y", facecolor="0.8")
        axes.locator_params(steps=[1, 2, 5, 10])
        if bar:
            axes.figure.colorbar(self.image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=label)

    def show(self, values: Vector) -> None:
        shown = np.ma.masked_invalid(_in_every_element(self._model, values))
        self.image.set_array(shown if self._pixels is None else shown[self._pixels])
        self.image.set_clim(*(self._limits or _span(shown.filled(np.nan), self._signed)))


def field(
    axes: Axes,
    model: ElasticModel,
    values: Vector,
    title: str = "",
    label: str = "ln E",
    limits: Limits | None = None,
    signed: bool = False,
) -> Axes:
    """Draw one value per element of a mesh; see `FieldMap`."""
    FieldMap(axes, model, title, label, limits, signed).show(np.asarray(values))
    return axes


def maps(
    axes: Sequence[Axes],
    model: ElasticModel,
    titled: Mapping[str, Vector],
    label: str = "ln E",
    limits: Limits | None = None,
    signed: bool = False,
) -> list[FieldMap]:
    """Draw a row of maps, given by title, on one scale and with one colour bar after the last."""
    limits = limits or _span(np.concatenate(list(titled.values())), signed)
    drawn = []
    for panel, (title, values) in zip(axes, titled.items(), strict=True):
        drawn.append(FieldMap(panel, model, title, label, limits, signed, bar=panel is axes[-1]))
        drawn[-1].show(np.asarray(values))
        if panel is not axes[0]:
            panel.set_ylabel("")
    return drawn


def arrows(axes: Axes, model: ElasticModel, data: Vector, title: str = "") -> Axes:
    """Draw data that the model observes, displacements at points, as exaggerated arrows."""
    spacing = np.median(np.ptp(_corners(model)[..., 0], axis=1))
    # Observing the coordinates and a unit shift tells where each datum lies, and along which axis.
    Q, mesh = model.observation, model.mesh
    along = Q @ np.tile(np.eye(2), (mesh.nvertices, 1))
    if not np.allclose(np.sort(along), [0, 1]):
        raise InputError("Arrows need data that are each ux or uy at a point, and these are not.")
    points, point = np.unique(Q @ np.repeat(mesh.p.T, 2, axis=0), axis=0, return_inverse=True)
    vectors = np.zeros(points.shape)
    vectors[point.ravel(), along.argmax(axis=1)] = require_vector(
        "data", np.ravel(data), len(along)
    )
    scale = (np.linalg.norm(vectors, axis=1).max() or 1.0) / spacing
    style = {"angles": "xy", "scale_units": "xy", "scale": scale, "width": 0.006, "pivot": "mid"}
    axes.quiver(*points.T, *vectors.T, **style)
    axes.update_datalim(model.mesh.p.T)
    axes.set(title=title, xlabel="x", ylabel="y", aspect="equal")
    return axes


def deformed(
    axes: Axes, mesh: MeshQuad, displacements: Matrix, title: str = "", shaded: Mask | None = None
) -> Axes:
    """Draw the mesh moved by (ux, uy) at its nodes, over a grey shadow of where it was."""
    if np.shape(displacements) != mesh.p.T.shape:
        raise InputError(
            f"displacements must have shape {mesh.p.T.shape}, as model.displacements(psi) has, "
            f"not {np.shape(displacements)}."
        )
    before, after = (points[mesh.t.T] for points in (mesh.p.T, mesh.p.T + displacements))
    axes.add_collection(PolyCollection(list(before), color="0.88", antialiased=False))
    if shaded is not None:
        chosen = require_selection("shaded", shaded, mesh.nelements)
        axes.add_collection(PolyCollection(list(after[chosen]), color="gold"))
    axes.add_collection(PolyCollection(list(after), facecolor="none", edgecolor="C0", lw=0.7))
    axes.autoscale_view()
    axes.set(title=title, xlabel="x", ylabel="y", aspect="equal")
    return axes


class Cut:
    """A mean and its band along the line x = y of a square grid, beside the truth."""

    def __init__(
        self,
        axes: Axes,
        model: ElasticModel,
        truth: Vector,
        title: str = "",
        label: str = "ln E",
        width: float = 1.96,
    ) -> None:
        self.axes, self._model, self._width = axes, model, width
        edges, self._cells = _diagonal(model)
        flat = np.zeros(self._cells.size)
        band = f"± {width:g} sd" if width else None
        self._band = axes.stairs(flat, edges, fill=True, alpha=0.35, label=band)
        self._mean = axes.stairs(flat, edges, baseline=None, color="C0", lw=1.5, label="mean")
        axes.stairs(self._along(truth), edges, baseline=None, color="k", ls="--", label="truth")
        span = np.ptp(truth) or 1.0
        limits = (truth.min() - 0.4 * span, truth.max() + 0.75 * span)
        axes.set(title=title, xlabel="x = y", ylabel=label, ylim=limits)
        axes.legend(loc="upper center", ncols=3, fontsize=8, handlelength=1.2, columnspacing=0.8)

    def show(self, mean: Vector, std: Vector) -> None:
        centre, reach = self._along(mean), self._width * self._along(std)
        self._band.set_data(centre + reach, baseline=centre - reach)  # type: ignore[arg-type]
        self._mean.set_data(centre)

    def _along(self, values: Vector) -> Vector:
        return np.where(
            self._cells < 0, np.nan, _in_every_element(self._model, values)[self._cells]
        )


def cut(
    axes: Axes,
    model: ElasticModel,
    truth: Vector,
    mean: Vector,
    std: Vector,
    title: str = "",
    label: str = "ln E",
    width: float = 1.96,
) -> Axes:
    """Draw mean ± `width` standard deviations along the diagonal; see `Cut`."""
    Cut(axes, model, truth, title, label, width).show(mean, std)
    return axes


def _span(values: Vector, signed: bool) -> Limits:
    finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    reach = np.abs(finite).max() or 1.0
    return (-reach, reach) if signed else (finite.min(), finite.max())


def _corners(model: ElasticModel) -> Matrix:
    """Return (x, y) of each corner of each element, shape (elements, 4, 2)."""
    if not hasattr(model, "mesh"):
        raise InputError("Maps, cuts and arrows need an ElasticModel, such as problem.model.")
    return np.asarray(model.mesh.p.T[model.mesh.t.T])


def _in_every_element(model: ElasticModel, values: Vector) -> Vector:
    """Return the values by element number, with NaN in the known elements if they have none."""
    everywhere, unknown = np.full(model.mesh.nelements, np.nan), model.unknown
    if np.shape(values) not in (everywhere.shape, unknown.shape):
        raise InputError(
            f"Give one value for each of the {everywhere.size} elements, or of the "
            f"{unknown.size} unknown ones, not an array of shape {np.shape(values)}."
        )
    everywhere[slice(None) if len(values) == everywhere.size else unknown] = values
    return everywhere


def _pixels(corners: Matrix) -> Indices | None:
    """Return the element at each row and column, or None if they are not a full, even grid."""
    places = (corners - corners.min(axis=(0, 1))) / np.ptp(corners[0], axis=0)
    centres = places.mean(axis=1)
    column, row = centres.astype(np.intp).T
    even = np.allclose(centres % 1, 0.5) and np.allclose(np.abs(places - centres[:, None]), 0.5)
    if not even or (row.max() + 1) * (column.max() + 1) != len(corners):
        return None
    return np.lexsort([column, row]).reshape(row.max() + 1, -1)


def _diagonal(model: ElasticModel) -> tuple[Vector, Indices]:
    """Return where x = y meets the unknown elements, and the element of each stretch, or −1."""
    corners = _corners(model)
    low, high = corners.min(axis=1), corners.max(axis=1)
    skew = np.abs(low - low[:, ::-1]) + np.abs(high - high[:, ::-1])
    on_line = np.all(skew < ROUND_OFF * (high - low), axis=1)
    cells = np.intersect1d(np.flatnonzero(on_line), model.unknown)
    if not cells.size:
        raise InputError("A cut needs square elements along x = y. Draw a map with plots.field.")
    edges = np.union1d(low[cells, 0], high[cells, 0])
    stretches = np.full(edges.size - 1, -1)
    stretches[np.searchsorted(edges, low[cells, 0])] = cells
    return edges, stretches

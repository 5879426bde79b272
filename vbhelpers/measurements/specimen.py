"""From measured points to a `Problem`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.errors import InputError
from vbhelpers.files.field import DisplacementField
from vbhelpers.forward import ElasticModel
from vbhelpers.forward.conditions import SIDES
from vbhelpers.measurements import cleaning
from vbhelpers.measurements._resampling import coarse_nodes
from vbhelpers.measurements.meshing import Grid, _grid_for
from vbhelpers.measurements.outline import Outline, isolated
from vbhelpers.measurements.posing import pose
from vbhelpers.measurements.settings import COMPONENTS, Settings
from vbhelpers.problem import Problem

MOST_POINTS = 60_000  # more are averaged down to about this many
FINER = 10  # points for each node of a coarse mesh; with fewer, its kinks do little harm
PEAK = 0.95  # the quantile that stands for the largest strain, which a few noisy points would set


@dataclass(frozen=True, eq=False)
class Specimen:
    """A measurement that is ready to be fitted.

    Attributes:
        field: What was read.
        settings: What was said about it.
        problem: Its data are (ux, uy) of each point in turn, or one of them, less any rigid motion.
        grid: The cells that are elements.
        points: The points that are used.
        spacing: The distance between points along x and y.
        on_grid: Whether the points lie on a grid.
        wild_points: The points that were dropped for disagreeing with their neighbours.
        strain: The largest principal strain, leaving out the highest 5% of points.
        roughness: The RMS distance of the data from the planes through their neighbours.
        left_out: The share of the points that lie outside the mesh.
        notes: What was dropped or assumed, in sentences.
    """

    field: DisplacementField
    settings: Settings
    problem: Problem
    grid: Grid
    points: Matrix
    spacing: Vector
    on_grid: bool
    wild_points: Matrix
    strain: float
    roughness: float
    left_out: float
    notes: tuple[str, ...]

    def by_point(self, values: Vector) -> Matrix:
        """Lay out one value per datum as (ux, uy), with zeros for a component that is not used."""
        pairs = np.zeros_like(self.points)
        pairs[:, COMPONENTS[self.settings.components]] = values.reshape(len(pairs), -1)
        return pairs


def prepare(field: DisplacementField, settings: Settings | None = None) -> Specimen:
    """Crop and clean the points, mesh them, and set the edges and the prior."""
    if not isinstance(field, DisplacementField):
        raise InputError("prepare takes a DisplacementField; get one from vb.read_displacements.")
    notes: list[str] = []
    settings = _with_components(settings or Settings(), field, notes)
    points, displacements, outline, wild = _cleaned(field, settings, notes)
    grid = _grid_for(points, outline, settings.elements)
    on_mesh = grid.sensors(points)[0]
    if not on_mesh.all():
        notes.append(f"Left out {np.sum(~on_mesh)} points that lie outside the mesh.")
    planes = cleaning.local_planes(points / outline.spacing, displacements)
    misses = displacements - planes.values
    problem = pose(grid, outline, settings, points, displacements, misses)
    notes += _assumptions(grid, settings, problem)
    return Specimen(
        field,
        settings,
        problem,
        grid,
        points[on_mesh],
        outline.spacing,
        outline.on_grid,
        wild,
        _typical_peak_strain(planes.gradients / outline.spacing[:, None]),
        float(np.sqrt(np.mean(misses[:, COMPONENTS[settings.components]] ** 2))),
        float(np.mean(~on_mesh)),
        tuple(notes),
    )


def _assumptions(grid: Grid, settings: Settings, problem: Problem) -> Iterator[str]:
    """Yield what the model takes for granted, though neither the user nor the data said so."""
    if holes := np.sum(ndimage.binary_fill_holes(grid.inside) & ~grid.inside):
        yield f"Left {holes} cell{'s' * int(holes > 1)} out as a hole, where points are missing."
    assert isinstance(problem.model, ElasticModel)
    kinds, held = settings.edges(), problem.model.fixed
    loose = [
        side
        for side, nodes in grid.sides().items()
        if kinds.get(side) == "measured" and not np.isin(2 * nodes + SIDES[side][0], held).all()
    ]
    if loose:
        edges = " and ".join(loose) + " edge" + "s" * (len(loose) > 1)
        yield f"Assumed that nothing pushes on the {edges}, since these data cannot tell."


def _with_components(settings: Settings, field: DisplacementField, notes: list[str]) -> Settings:
    if field.components == "both":
        return settings
    if settings.components not in ("both", field.components):
        raise InputError(
            f"u{settings.components} is zero at every point, so it was not measured. "
            f"Use --components {field.components}, or check the columns."
        )
    notes.append(f"Fitted u{field.components} alone, since the other component is absent or zero.")
    return replace(settings, components=field.components)


def _cleaned(
    field: DisplacementField, settings: Settings, notes: list[str]
) -> tuple[Matrix, Matrix, Outline, Matrix]:
    """Return the points to use, their displacements, their outline, and the wild points."""
    used = np.isin([0, 1], COMPONENTS[settings.components])
    points, displacements = field.points, field.displacements * used
    if len(points) and (stray := isolated(points)).any():
        notes.append(f"Left out {stray.sum()} stray points, far from all the others.")
        points, displacements = points[~stray], displacements[~stray]
    if len(points) > MOST_POINTS and np.ptp(points, axis=0).all():
        points, displacements = cleaning.averaged(points, displacements, MOST_POINTS)
        notes.append(f"Averaged {len(field.points)} points down to {len(points)}.")
    outline = Outline(points)
    if settings.crop:
        kept = outline.deeper_than(settings.crop, points)
        notes.append(f"Cropped {np.sum(~kept)} points.")
        points, displacements = points[kept], displacements[kept]
        outline = Outline(points)
    cleaning.require_deformation(points, displacements)
    # Averaging moves the outermost points inwards, and so off any edge that the user has described.
    if settings.elements is None and set(settings.edges().values()) == {"measured"}:
        nodes = coarse_nodes(DisplacementField(points, displacements))
        if nodes and FINER * nodes < len(points):
            points, displacements = cleaning.averaged(points, displacements, nodes)
            notes.append(f"Averaged the interpolated data down to {len(points)} points.")
            outline = Outline(points)

    wild = np.zeros(len(points), bool)
    if not settings.keep_all:
        wild = cleaning.wild_points(points / outline.spacing, displacements)
    if wild.any():
        notes.append(f"Dropped {wild.sum()} wild points, which disagree with their neighbours.")
    wild_points, points, displacements = points[wild], points[~wild], displacements[~wild]
    cleaning.require_deformation(points, displacements)
    if _removes_rigid_motion(settings):
        # The linear law would take a finite rotation for a strain. One component cannot show one.
        rigid = cleaning.without_rigid_motion(points, displacements)
        displacements = rigid if used.all() else displacements - displacements.mean(axis=0)
    return points, displacements, outline, wild_points


def _removes_rigid_motion(settings: Settings) -> bool:
    """A clamp sets the frame. So does a load, if the deformation itself may turn the body."""
    if "fixed" in settings.edges().values():
        return False
    return not settings.tractions() or (settings.material, settings.components) == (
        "linear",
        "both",
    )


def _typical_peak_strain(gradients: Matrix) -> float:
    F = np.eye(2) + gradients
    return float(np.quantile(np.abs(np.linalg.svd(F, compute_uv=False) - 1).max(axis=1), PEAK))

"""Posing the inverse problem of clean, meshed points: its model, its prior and its noise."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from vbhelpers.arrays import Indices, Matrix, Vector
from vbhelpers.forward import ElasticModel, neighbours
from vbhelpers.inference.priors import JumpPrior, _product
from vbhelpers.measurements import cleaning
from vbhelpers.measurements.edges import (
    bulges,
    edge_conditions,
    edge_steps,
    require_visible_load,
    uniform_modulus,
)
from vbhelpers.measurements.meshing import Grid
from vbhelpers.measurements.outline import Outline
from vbhelpers.measurements.settings import COMPONENTS, Settings
from vbhelpers.problem import Problem, Quadratic

EDGE_DOUBT = 5.0  # prior std of a measured edge value, in misses of a point from its neighbours
ALIKE = 1.4  # components whose misses are within this factor share one noise
BENDING = 0.15  # misses up to this share of a step between points may be the field itself
EDGE_STEP = 0.5  # prior std of a poor component's steps along an edge, in typical steps
LEAST_DOUBT = 1e-3  # of an edge value, as a share of the displacements: clean data miss by nothing


def pose(
    grid: Grid,
    outline: Outline,
    settings: Settings,
    points: Matrix,
    displacements: Matrix,
    misses: Matrix,
) -> Problem:
    """`misses` are the displacements less the planes through their neighbours."""
    mesh, axes = grid.mesh(), COMPONENTS[settings.components]
    used, (on_mesh, Q) = np.isin([0, 1], axes), grid.sensors(points)
    Q, data = Q[_entries(np.arange(on_mesh.sum()), axes, 2)], displacements[on_mesh][:, axes]

    # Stiffness can mimic the noise along the load, so two alike are better learnt as one.
    pairs = outline.neighbours(points[on_mesh])
    steps = _steps(data, pairs)
    typical = np.where(used, np.median(np.abs(misses), axis=0), np.inf)
    alike = typical.max() <= max(ALIKE * typical.min(), BENDING * steps.max())
    step = np.sqrt(np.mean(steps**2)) if alike else steps[axes.index(int(typical.argmin()))]
    # The poor component may be the one that is pulled, and its mean strain shows through any noise.
    design = np.column_stack([points[on_mesh] - outline.corner, np.ones(len(data))])
    slopes = np.linalg.lstsq(design, data)[0]
    edge_step = max(step, _steps(design @ slopes, pairs).max())
    # An unknown push on the sides can mimic any band of stiffness. If the data are too poor to tell
    # it, take it as zero, unless they show that the specimen is confined.
    poor = int(typical.argmax())
    free = not used[poor] or (
        typical[poor] > step and bulges(settings, slopes[poor, poor], slopes[1 - poor, 1 - poor])
    )

    rim, at_nodes = mesh.boundary_nodes(), np.zeros((mesh.nvertices, 2))
    places = mesh.p.T[rim] / outline.spacing
    at_nodes[rim] = cleaning.local_planes(points / outline.spacing, displacements, places).values
    conditions, uncertain = edge_conditions(grid, settings, at_nodes, poor if free else None)
    reach, miss = data.std(axis=0).max(), np.sqrt(np.mean(misses**2, axis=0))
    doubts = np.where(used, EDGE_DOUBT * miss + LEAST_DOUBT * reach, reach)
    model = ElasticModel(
        mesh,
        settings.law(),
        conditions,
        sensors=Q,
        uncertain=uncertain,
        correction_unit=doubts[uncertain % 2],
        family=settings.law_at if settings.estimates_poisson else None,
    )
    relative, start = not settings.tractions(), np.zeros(model.size)
    if not relative:
        require_visible_load(settings)
        modulus = uniform_modulus(mesh, settings, conditions, Q, data.ravel())
        start[: mesh.nelements] = np.log(modulus)

    return Problem(
        model,
        data.ravel(),
        _prior(model, relative, None if alike else poor, edge_step),
        start=start,
        nuisance=model.size - mesh.nelements,
        relative=relative,
        neighbours=_entries(pairs.T, range(len(axes)), len(axes)).reshape(2, -1).T,
        groups=None if alike else np.tile(axes, len(data)),
        model_error=True,
    )


def _prior(model: ElasticModel, relative: bool, poor_axis: int | None, step: float) -> JumpPrior:
    """Return the jump prior, with Gaussian factors for what the data cannot settle.

    Each further unknown is N(0, 1). With no force known, so is one modulus, which pins the common
    level that is never reported.
    """
    root = sparse.identity(model.size, format="csr")[model.mesh.nelements :]
    extra = Quadratic(root, np.zeros(root.shape[0]))
    if poor_axis is not None and model.uncertain.size:
        extra = _product(extra, edge_steps(model, poor_axis, EDGE_STEP * step))
    prior = replace(JumpPrior.from_pairs(neighbours(model.mesh), model.size), extra=extra)
    return prior.pinned(model.mesh.nelements - 1) if relative else prior


def _steps(values: Matrix, pairs: Indices) -> Vector:
    """Return the RMS change of each column from a point to its neighbour."""
    return np.asarray(np.sqrt(np.mean((values[pairs[:, 0]] - values[pairs[:, 1]]) ** 2, axis=0)))


def _entries(items: Indices, components: Sequence[int], stride: int) -> Indices:
    """Return where these components of each item are, in a list that has `stride` for each."""
    return np.add.outer(stride * items, components).ravel()

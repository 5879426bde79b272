"""Scattered points against a grid, with correlated noise and a mesh of 60 x 60 for all."""

import time
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from benchmarks.phantoms import mapped
from benchmarks.timing import table
from vbhelpers.arrays import Matrix
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, element_centres, rectangle
from vbhelpers.measurements import DisplacementField

CELLS = 60
FINER = 2  # than the mesh that is fitted, for both the solution and the noise


def layouts() -> dict[str, Matrix]:
    generator, grid = np.random.default_rng(0), rectangle(CELLS, CELLS, CELLS, CELLS).p.T
    return {
        "On a grid": grid,
        "Nearly on a grid": np.clip(grid + generator.uniform(-0.3, 0.3, grid.shape), 0, CELLS),
        "At random": generator.uniform(0, CELLS, grid.shape),
        "At random, twice as many": generator.uniform(0, CELLS, (2 * len(grid), 2)),
    }


def measured(points: Matrix) -> DisplacementField:
    """Return a sheet with a stiff disc. Its noise is blurred over a cell, plus a third of white."""
    generator, exact = np.random.default_rng(1), _solution()
    blurred = gaussian_filter(generator.standard_normal(exact.shape), (0, FINER, FINER))
    size = np.sqrt(np.mean(exact**2) / 1e4)
    smooth = exact + size * blurred / blurred.std()
    values = np.transpose([map_coordinates(u, FINER * points.T[::-1], order=1) for u in smooth])
    return DisplacementField(points, values + generator.normal(0, size / 3, values.shape))


def main() -> None:
    rows, times = [], []
    for name, points in layouts().items():
        field, began = measured(points), time.process_time()
        calls = mapped(field, prior="layered", elements=(CELLS, CELLS)).forward_calls
        times.append(time.process_time() - began)
        rows.append([name, len(points), calls, f"{times[-1]:.1f} s", f"{times[-1] / times[0]:.1f}"])
    table(["Points", "Number", "Forward calls", "Time", "Times as long as the grid"], rows)


@cache
def _solution() -> Matrix:
    """Return the displacements, indexed [component, row, column]."""
    mesh = rectangle(CELLS, CELLS, FINER * CELLS, FINER * CELLS)
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 0, 0.01 * CELLS)]
    disc = np.linalg.norm(element_centres(mesh) / CELLS - (0.45, 0.55), axis=1) < 0.2
    nodal = ElasticModel(mesh, LinearElastic(0.45, "stress"), grips).displacements(np.log(4) * disc)
    return nodal.T.reshape(2, FINER * CELLS + 1, -1)

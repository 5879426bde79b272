"""The block of Example 2 in FElupe, whose nearly incompressible body uses the same element."""

from collections.abc import Callable

import felupe
import numpy as np

from vbhelpers.arrays import Matrix

C1 = 1000.0


def felupe_block(elements: int) -> Callable[[], Matrix]:
    """Set up a uniform block, and return a function that solves it from rest."""
    mesh = felupe.Rectangle(b=(50, 50), n=elements + 1)
    region = felupe.RegionQuad(mesh)
    top = np.flatnonzero(np.isclose(mesh.points[:, 1], 50))
    forces = np.tile([0.0, -100 * 50 / elements], (top.size, 1))
    forces[[0, -1]] /= 2

    def solve() -> Matrix:
        field = felupe.FieldContainer([felupe.FieldPlaneStrain(region, dim=2)])
        body = felupe.SolidBodyNearlyIncompressible(felupe.NeoHooke(mu=2 * C1), field, 1000 * C1)
        load = felupe.PointLoad(field, top, forces)
        fixed, free = felupe.dof.partition(field, {"bottom": felupe.Boundary(field[0], fy=0)})
        values = np.zeros(fixed.size)
        felupe.newtonraphson(items=[body, load], dof0=fixed, dof1=free, ext0=values, verbose=False)
        return np.array(field[0].values)

    return solve

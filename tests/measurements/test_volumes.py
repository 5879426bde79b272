"""Points that fill a volume are refused, and a surface of any shape is read."""

from pathlib import Path

import numpy as np
import pytest

import vbhelpers as vb

GENERATOR = np.random.default_rng(0)
X, Y = GENERATOR.uniform(-10, 10, (2, 600))
NOISE = GENERATOR.normal(size=600)


def read(folder, depths):
    rows = np.column_stack([X, Y, depths, -0.004 * X, 0.01 * Y])
    np.savetxt(folder / "points.csv", rows, delimiter=",", header="x,y,z,ux,uy", comments="")
    return vb.read_displacements(folder / "points.csv")


def test_a_cloud_of_points_is_refused_with_advice():
    with pytest.raises(vb.InputError, match=r"fill a volume, not a surface.*slice"):
        vb.read_displacements(Path(__file__).parent / "cases" / "volume_points.csv")


@pytest.mark.parametrize(
    "depths",
    [5 * NOISE, X + NOISE, 1.0 * (NOISE > 0), 30.0 * (NOISE > 0.8)],
    ids=["cloud", "tilted slab", "two close layers", "a second, distant slice"],
)
def test_other_volumes_are_refused(depths, tmp_path):
    with pytest.raises(vb.InputError, match="fill a volume"):
        read(tmp_path, depths)


@pytest.mark.parametrize(
    "depths",
    [0 * X, 2 * X - Y + 500, np.sqrt(101 - X**2), np.sin(X / 2) * Y / 4, 3.0 * (X > 0)],
    ids=["flat", "tilted", "half a cylinder", "wavy", "stepped"],
)
def test_a_noisy_surface_is_read(depths, tmp_path):
    assert len(read(tmp_path, depths + 0.05 * NOISE).points) == 600

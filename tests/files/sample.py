"""A small field, and ways to read it as the command does."""

import re

import numpy as np
import pytest

from vbhelpers import InputError, cli

X, Y = np.meshgrid(2.0 * np.arange(9), 2.0 * np.arange(9))  # square, so a transpose would fit too
U, V = 0.25 + X * Y / 1024 + X / 64, 0.5 - Y / 64 + X**2 / 4096
GRIDS = {"x": X, "y": Y, "u": U, "v": V}
VALUES = np.column_stack([grid.ravel() for grid in GRIDS.values()])
BAD = (X + Y < 6) | (X * Y == 100)
NOISE = np.random.default_rng(0).normal(size=(2, 9, 9))


def read(path, options=""):
    """Read as the command does, so that every option that a refusal names is tried as typed."""
    words = (options if "FILE" in options else f"FILE {options}").split()
    words = [str(path) if word == "FILE" else word for word in words]
    return cli._read(cli._parser().parse_args(["fit", *words, "--out", "unused"]))


def offers(path, cause, options=""):
    with pytest.raises(InputError, match=cause) as refusal:
        read(path, options)
    return re.findall(r"--(?:columns|valid)[ =]\S*[\w-]", str(refusal.value))


def assert_holds(field, values=VALUES, atol=1e-12):
    np.testing.assert_allclose(np.hstack([field.points, field.displacements]), values, atol=atol)

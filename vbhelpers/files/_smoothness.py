"""Telling a smooth field from noise, by planes through neighbouring points."""

import numpy as np
from scipy.spatial import KDTree

from vbhelpers.arrays import Mask, Matrix, Vector
from vbhelpers.files.cells import SAMPLE

HUGE = 1e30  # programs write the largest number of single precision, 3.4e38, for "none"
NEIGHBOURHOOD = 5  # a point of a grid and the four beside it
PATCH = 9  # a point of a grid and the eight around it
ROUGH = 0.5  # distance from the neighbours, over the spread: over 1 in noise, near 0 in a field


def is_real(values: Matrix) -> Mask:
    """Return where values are not NaN, infinite, or so huge that they stand for one of those."""
    return np.abs(values) < HUGE


def roughness(points: Matrix, values: Matrix) -> Vector:
    """Return how far a sample of the values lie from the plane through their neighbours."""
    some = slice(None, None, len(points) // SAMPLE + 1)
    _, near = KDTree(points).query(points[some], k=range(2, min(PATCH, len(points)) + 1))
    centre, mean = points[near].mean(axis=1)[:, None], values[near].mean(axis=1)[:, None]
    slopes = np.linalg.pinv(points[near] - centre) @ (values[near] - mean)
    expected = mean + (points[some, None] - centre) @ slopes
    return np.asarray(np.linalg.norm(values[some] - expected[:, 0], axis=1))


def is_field(rows: Matrix) -> bool:
    """Say whether any of the columns beside x and y varies smoothly."""
    return len(rows) >= NEIGHBOURHOOD and any(
        np.median(roughness(rows[:, :2], column[:, None]))
        < ROUGH * np.median(np.abs(column - np.median(column)))
        for column in rows[:, 2:].T
    )

"""The eigenvalues of a large symmetric matrix, as far as averages over them need."""

import numpy as np

from vbhelpers.arrays import Sparse, Vector

SMALL = 300  # rows; up to here all the eigenvalues are as quick to find
STEPS = 30  # of Lanczos, which are exact for a polynomial of up to twice this degree
EXHAUSTED = 1e-10  # a Lanczos vector this short is round-off, and must not be scaled up
SAMPLES = 40_000  # random signs in all, which leave an error of about half a per cent


def spectrum(matrix: Sparse) -> tuple[Vector, Vector]:
    """Return values and weights such that Σ weight f(value) is the mean of f over the eigenvalues.

    This is stochastic Lanczos quadrature, with fixed signs so that the result is repeatable.
    """
    size = matrix.shape[0]
    if size <= SMALL:
        return np.linalg.eigvalsh(matrix.toarray()), np.full(size, 1 / size)
    probes = 1 + SAMPLES // size
    vector = np.random.default_rng(0).choice([-1.0, 1.0], (size, probes)) / np.sqrt(size)
    previous, tridiagonal = np.zeros_like(vector), np.zeros((probes, STEPS + 1, STEPS))
    for step in range(STEPS):
        image = matrix @ vector - previous
        tridiagonal[:, step, step] = along = np.sum(image * vector, axis=0)
        image -= along * vector
        tridiagonal[:, step + 1, step] = length = np.linalg.norm(image, axis=0)
        previous, vector = length * vector, image / np.maximum(length, EXHAUSTED)
    values, vectors = np.linalg.eigh(tridiagonal[:, :STEPS])
    return values.ravel(), np.ravel(vectors[:, 0] ** 2) / probes

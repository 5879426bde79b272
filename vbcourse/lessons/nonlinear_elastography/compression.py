"""Example 2's specimen, squeezed hard between two slippery plates."""

from functools import cache

import numpy as np

import vbhelpers as vb
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.examples.elastography import SIDE, two_inclusions
from vbhelpers.examples.shapes import add_noise
from vbhelpers.forward import (
    ElasticModel,
    LinearElastic,
    MooneyRivlin,
    Prescribed,
    neighbours,
    rectangle,
)

Law = LinearElastic | MooneyRivlin
ELEMENTS = 20  # per side of the fitted mesh, few enough for a slider
FINER = 3  # the data's mesh has this many times as many
SNR = 1e4
BACKGROUND = 1000.0  # c₁ outside the inclusions; Ψ is the logarithm of the ratio to it
TRUE_LAW = MooneyRivlin()
# Poisson's ratio follows from the bulk modulus κ = 1000 c₁ and the shear modulus 2 c₁.
LINEAR_LAW = LinearElastic(poisson=(3 * 1000 - 2 * 2) / (2 * (3 * 1000 + 2)))


def between_plates(law: Law, percent: float, count: int) -> ElasticModel:
    """Return a block of count x count elements, whose top row is known, shortened by `percent`."""
    conditions = [
        Prescribed("bottom", uy=0),
        Prescribed("top", uy=-SIDE * percent / 100),
        Prescribed(np.array([count // 2]), ux=0),  # so that the block cannot drift sideways
    ]
    top_row = dict.fromkeys(range(count * (count - 1), count**2), 0.0)
    return ElasticModel(rectangle(SIDE, SIDE, count, count), law, conditions, known=top_row)


def true_map(count: int) -> Vector:
    """Return Ψ at the centres of count x count elements, the top row included."""
    return np.asarray(two_inclusions(rectangle(SIDE, SIDE, count, count)) - np.log(BACKGROUND))


@cache
def true_displacements(percent: float) -> Matrix:
    """Return (ux, uy) at the fitted mesh's nodes, from the true law on the finer mesh."""
    count = FINER * ELEMENTS
    model = between_plates(TRUE_LAW, percent, count)
    U = model.displacements(true_map(count)[model.unknown]).reshape(count + 1, count + 1, 2)
    return U[::FINER, ::FINER].reshape(-1, 2)


def squeezed(law: Law, percent: float, seed: int = 0) -> vb.Problem:
    """Return the problem of fitting `law`. The data are the same whatever the law."""
    model = between_plates(law, percent, ELEMENTS)
    data, noise_std = add_noise(model.observation @ true_displacements(percent).ravel(), SNR, seed)
    prior = vb.JumpPrior.from_pairs(neighbours(model.mesh), ELEMENTS**2, model.known)
    blocks = true_map(FINER * ELEMENTS).reshape(ELEMENTS, FINER, ELEMENTS, FINER)
    truth = blocks.mean(axis=(1, 3)).ravel()[model.unknown]
    start = np.zeros(model.size)
    return vb.Problem(model, data, prior, start=start, truth=truth, true_noise_std=noise_std)

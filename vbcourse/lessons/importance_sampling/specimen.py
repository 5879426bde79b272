"""A specimen whose lump the reader has not seen, as plain arrays for their own code."""

from dataclasses import dataclass

import numpy as np

from vbhelpers.arrays import Indices, Mask, Matrix, Vector
from vbhelpers.errors import require_count
from vbhelpers.examples.shapes import add_noise, inside_ellipse
from vbhelpers.forward import (
    ElasticModel,
    LinearElastic,
    Prescribed,
    element_centres,
    neighbours,
    rectangle,
)


@dataclass(frozen=True, eq=False, repr=False)
class Specimen:
    """Example 1's square, supports and sensors, with another lump in it.

    Attributes:
        data: The noisy displacements of the degrees of freedom that are not prescribed.
        element_dofs: Each element's degrees of freedom, shape (100, 8).
        prescribed: A mask of the degrees of freedom along the bottom and the top.
        values: Their displacements.
        L: Takes the 90 unknown log moduli to their jumps. The top row is known to be zero.
        model: The package's model of the same square, for drawing maps and for comparison.
    """

    data: Vector
    element_dofs: Indices
    prescribed: Mask
    values: Vector
    L: Matrix
    model: ElasticModel
    _answer: tuple[Vector, float]

    def reveal(self) -> tuple[Vector, float]:
        """Return the log moduli that made the data, and the standard deviation of the noise."""
        return self._answer


def hidden_specimen(number: int, snr: float = 1e5) -> Specimen:
    """Return a specimen in which `number` decides the lump's place, shape and stiffness."""
    require_count("number", number, 0)
    mesh, material = rectangle(10, 10, 10, 10), LinearElastic(poisson=0.0)
    supports = [Prescribed("bottom", 0, 0), Prescribed("top", 0, -0.1)]
    model = ElasticModel(mesh, material, supports, known=dict.fromkeys(range(90, 100), 0.0))

    generator = np.random.default_rng([number, 1])  # another stream than the noise's
    x, y, width, height, contrast = generator.uniform([3, 3, 1.3, 1.3, 2], [7, 6.5, 2.6, 2.3, 6])
    lump = inside_ellipse(element_centres(mesh)[model.unknown], (x, y), (width, height))
    truth = np.log(contrast) * lump
    data, noise_std = add_noise(model.predict(truth), snr, number)

    first, second = neighbours(mesh).T
    L = (np.eye(mesh.nelements)[first] - np.eye(mesh.nelements)[second])[:, model.unknown]
    dofs = np.arange(2 * mesh.nvertices)
    return Specimen(
        data=data,
        element_dofs=dofs.reshape(-1, 2)[mesh.t.T].reshape(-1, 8),
        prescribed=np.isin(dofs, model.fixed),
        values=model.values[np.argsort(model.fixed)],
        L=L[L.any(axis=1)],
        model=model,
        _answer=(truth, noise_std),
    )

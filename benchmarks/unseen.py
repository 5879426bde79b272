"""`vbhelpers fit` on Fashion-MNIST images that played no part in choosing its defaults."""

import gzip
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measured import FASHION, against_pixels
from benchmarks.timing import table
from vbhelpers.arrays import Matrix
from vbhelpers.forward import ElasticModel, Prescribed, element_centres, rectangle
from vbhelpers.measurements import DisplacementField, fit_specimen, prepare
from vbhelpers.running import parallel_map

IMAGES = slice(300, 340)  # earlier ones were looked at
REFINEMENT = 4  # elements along the side of a pixel, in the solve that makes the data


def main() -> None:
    path = os.environ.get("FASHION_IMAGES")
    if not path:
        print("Skipped: set FASHION_IMAGES to Fashion-MNIST's t10k-images-idx3-ubyte.gz.\n")
        return
    pixels = np.frombuffer(gzip.decompress(Path(path).read_bytes()), np.uint8, offset=16)
    moduli = 1 + 24 * (pixels.reshape(-1, 28, 28)[IMAGES, ::-1] / 255)
    results = parallel_map(_score, list(moduli), -1, "Images", True)
    correlations, coverages, converged = np.transpose(results)
    row = [len(moduli), f"{np.median(correlations):.2f}", f"{correlations.min():.2f}"]
    row += [f"{np.median(coverages):.0%}", f"{coverages.min():.0%}", np.sum(converged == 0)]
    header = ["Images", "Median correlation", "Lowest", "Median coverage", "Lowest"]
    table([*header, "Not converged"], [row])


def stretched(moduli: Matrix, refinement: int = REFINEMENT) -> DisplacementField:
    """Load a 28 x 28 image as Mechanical MNIST does, and observe the centres of its pixels."""
    points = element_centres(rectangle(28, 28, 28, 28))
    mesh = rectangle(28, 28, 28 * refinement, 28 * refinement)
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 0, 14)]
    model = ElasticModel(mesh, FASHION.law(), grips, sensors=points)
    psi = np.log(np.kron(moduli, np.ones((refinement, refinement)))).ravel()
    return DisplacementField(points, model.predict(psi).reshape(-1, 2))


def _score(moduli: Matrix) -> tuple[float, float, bool]:
    result = fit_specimen(
        prepare(stretched(moduli), replace(FASHION, prior="layered")), progress=False
    )
    return *against_pixels(result, moduli), result.posterior.converged

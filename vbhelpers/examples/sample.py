"""A made-up image-correlation measurement, with the faults that real ones have."""

from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from vbhelpers.arrays import Matrix, frozen
from vbhelpers.errors import InputError, require_positive
from vbhelpers.examples.shapes import inside_ellipse
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, element_centres, rectangle

POINTS = 31  # per side, 1 mm apart
REFINEMENT = 3  # the data come from a mesh this many times finer than the points
INCLUSION = ((17.0, 14.0), (7.5, 5.5))  # centre and semi-axes, in mm


def sheet(
    contrast: float = 5.0, noise_std: float = 2e-3, blur: float = 1.0, seed: int = 0
) -> tuple[Matrix, Matrix]:
    """Return points and displacements, in mm, of a 30 mm square sheet with an elliptical inclusion.

    It is clamped below, pulled 0.45 mm at the top and free at the sides, in plane stress with a
    Poisson ratio of 0.45. The noise is smoothed over `blur` spacings, as image correlation does.
    """
    require_positive("contrast", contrast)
    points = rectangle(POINTS - 1, POINTS - 1, POINTS - 1, POINTS - 1).p.T
    white = np.random.default_rng(seed).standard_normal((POINTS, POINTS, 2))
    noise = gaussian_filter(white, (blur, blur, 0), mode="wrap").reshape(-1, 2)
    return points, _exact(contrast) + noise_std * noise / noise.std()


def write_sample_file(path: str | PathLike[str]) -> None:
    """Export `sheet()` as a program might, with a patch of lost points and a few wild ones."""
    points, displacements = sheet()
    generator = np.random.default_rng(1)
    wild = generator.choice(len(points), 5, replace=False)
    displacements[wild] += generator.choice([-0.08, 0.08], (5, 2))
    quality = generator.uniform(0.93, 0.99, len(points))
    glare = inside_ellipse(points, (6.5, 23.5), (2.4, 2.4))
    displacements[glare], quality[glare] = 0.0, 0.1
    lines = ["Synthetic tension test, frame 12", "Point;X [mm];Y [mm];U [µm];V [µm];Correlation"]
    for number, ((x, y), (u, v)) in enumerate(zip(points, 1000 * displacements, strict=True)):
        cells = f"{number + 1};{x:.1f};{y:.1f};{u:.2f};{v:.2f};{quality[number]:.2f}"
        lines.append(cells.replace(".", ","))
    try:
        with Path(path).open("x", encoding="utf-8") as file:
            file.write("\n".join(lines) + "\n")
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}. Choose another name.") from error


@cache
def _exact(contrast: float) -> Matrix:
    cells = REFINEMENT * (POINTS - 1)
    mesh = rectangle(POINTS - 1, POINTS - 1, cells, cells)
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 0, 0.45)]
    model = ElasticModel(mesh, LinearElastic(0.45, "stress"), grips)
    psi = np.log(contrast) * inside_ellipse(element_centres(mesh), *INCLUSION)
    on_grid = model.displacements(psi).reshape(cells + 1, cells + 1, 2)
    return frozen(on_grid[::REFINEMENT, ::REFINEMENT].reshape(-1, 2))

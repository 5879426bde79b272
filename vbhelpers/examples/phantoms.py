"""Seeded specimens of several kinds of tissue, on which to try an error bar.

Each is a square sheet of side 40, in plane stress, clamped below and pulled 1% at the top.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter, maximum_filter, minimum_filter

from vbhelpers.arrays import Mask, Matrix, Vector, frozen
from vbhelpers.errors import require_choice, require_count
from vbhelpers.examples.shapes import add_noise
from vbhelpers.files.field import DisplacementField
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, neighbours, rectangle
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.problem import Problem

KINDS = ("sharp", "faint", "graded", "textured", "smooth", "random", "uniform")
NOISES = ("white", "correlated", "none")
SIDE = 40.0
REFINEMENT = 4  # the data come from a mesh this many times finer than the points
EDGE_STEP = 0.45  # a cell is on an edge if its 3 x 3 neighbourhood spans more than this


@dataclass(frozen=True, eq=False)
class Phantom:
    """A measurement with a known answer.

    Attributes:
        field: The displacements at the nodes of a grid, for `measurements.prepare`.
        truth: The mean ln E of each cell of that grid, x fastest, less the mean of them all.
        noise_std: The size of the noise that was added.
    """

    field: DisplacementField
    truth: Vector
    noise_std: float
    poisson: float

    @property
    def edges(self) -> Mask:
        """The cells on or beside a step in stiffness."""
        cells = self.truth.reshape(-1, round(self.truth.size**0.5))
        return np.ravel(maximum_filter(cells, 3) - minimum_filter(cells, 3) > EDGE_STEP)

    def problem(self) -> Problem:
        """Return the problem with the grips known exactly. Only ratios of moduli are determined."""
        model = _sheet(round(self.truth.size**0.5), self.poisson)
        jumps = JumpPrior.from_pairs(neighbours(model.mesh), model.size)
        data = model.observation @ self.field.displacements.ravel()
        prior = jumps.pinned(0)
        return Problem(
            model, data, prior, relative=True, truth=self.truth, true_noise_std=self.noise_std
        )


def phantom(
    kind: str = "sharp",
    seed: int = 0,
    noise: str = "white",
    *,
    snr: float = 1e4,
    elements: int = 40,
    poisson: float = 0.45,
) -> Phantom:
    """Return a specimen of one of the `KINDS`, whose shapes and noise follow from the seed.

    Correlated noise is blurred over one spacing, as image correlation's is, plus a third of white.
    """
    require_choice("kind", kind, KINDS)
    require_choice("noise", noise, NOISES)
    require_count("seed", seed, 0)
    require_count("elements", elements, 4)
    exact, truth = _solved(kind, seed, elements, poisson)
    std = 0.0 if noise == "none" else add_noise(exact.ravel(), snr, seed)[1]
    errors, rough = np.random.default_rng([seed, 1]).standard_normal((2, *exact.shape))
    if noise == "correlated":
        blurred = gaussian_filter(rough, (1, 1, 0))
        errors = errors / 3 + blurred / blurred.std()
    measured = exact + std * errors / errors.std()
    points = rectangle(SIDE, SIDE, elements, elements).p.T
    return Phantom(DisplacementField(points, measured.reshape(-1, 2)), truth, std, poisson)


@lru_cache(maxsize=64)
def _solved(kind: str, seed: int, elements: int, poisson: float) -> tuple[Matrix, Vector]:
    fine = REFINEMENT * elements
    psi = _log_moduli(kind, seed, fine)
    exact = _sheet(fine, poisson).displacements(psi.ravel()).reshape(fine + 1, fine + 1, 2)
    truth = psi.reshape(elements, REFINEMENT, elements, REFINEMENT).mean(axis=(1, 3)).ravel()
    return frozen(exact[::REFINEMENT, ::REFINEMENT]), frozen(truth - truth.mean())


def _sheet(elements: int, poisson: float) -> ElasticModel:
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 0, 0.01 * SIDE)]
    mesh = rectangle(SIDE, SIDE, elements, elements)
    return ElasticModel(mesh, LinearElastic(poisson, "stress"), grips)


def _log_moduli(kind: str, seed: int, cells: int) -> Matrix:
    """Return ln E, indexed [row, column]. Lengths here are shares of the side."""
    generator = np.random.default_rng(seed)
    y, x = (np.indices((cells, cells)) + 0.5) / cells

    def ellipse(least: float, most: float) -> Matrix:
        centre, axes = generator.uniform(0.3, 0.7, 2), generator.uniform(least, most, 2)
        return np.asarray(np.hypot((x - centre[0]) / axes[0], (y - centre[1]) / axes[1]))

    large, small = ellipse(0.13, 0.22), ellipse(0.07, 0.11)
    length = 0.05 if kind == "textured" else 0.08
    texture = gaussian_filter(generator.standard_normal(x.shape), length * cells, mode="wrap")
    texture = (texture - texture.mean()) / texture.std()
    fields = {
        "sharp": np.where(small < 1, np.log(2), np.log(4) * (large < 1)),
        "faint": np.where(small < 1, np.log(1.3), np.log(0.6) * (large < 1)),
        "graded": y + np.log(3) * (large < 1),
        "textured": 0.2 * texture + np.log(4) * (large < 1),
        "smooth": np.log(4) * np.exp(-(large**2) / 2),
        "random": 0.5 * texture,
        "uniform": 0 * x,
    }
    return np.asarray(fields[kind])

"""The paper's two examples. It does not give the shapes of the inclusions, so those are ours."""

from functools import cache
from importlib.resources import files

import numpy as np
from skfem import MeshQuad

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.errors import require_choice, require_count, require_positive
from vbhelpers.examples.shapes import add_noise, inside_ellipse
from vbhelpers.forward import (
    ElasticModel,
    LinearElastic,
    MooneyRivlin,
    Prescribed,
    Traction,
    element_centres,
    neighbours,
    rectangle,
)
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.problem import Problem

SIDE = 50.0
FINE = 200  # elements per side of the mesh that makes the data of Example 2
ADDED_SNR = {"A": np.inf, "B": 1e5, "C": 1e3}
FIRST_GUESS = 1500.0  # of c₁: the right order of magnitude, and no more


def linear(snr: float = 1e5, seed: int = 0, *, contrast: float = 5.0) -> Problem:
    """Example 1: a stiff disc in a linear elastic square, 10 x 10 elements, compressed by 1%.

    The top row of elements is known, which leaves 90 log Young's moduli and 198 data.
    """
    require_positive("contrast", contrast)
    mesh = rectangle(10, 10, 10, 10)
    known = dict.fromkeys(range(90, 100), 0.0)
    conditions = [Prescribed("bottom", 0, 0), Prescribed("top", 0, -0.1)]
    model = ElasticModel(mesh, LinearElastic(poisson=0.0), conditions, known=known)
    disc = inside_ellipse(element_centres(mesh)[model.unknown], (5, 5), (2.6, 2.6))
    truth = np.log(contrast) * disc
    data, noise_std = add_noise(model.predict(truth), snr, seed)
    model.forward_calls = 0
    prior = JumpPrior.from_pairs(neighbours(mesh), mesh.nelements, known)
    return Problem(model, data, prior, first_precision=1e-10, truth=truth, true_noise_std=noise_std)


def hyperelastic(case: str = "C", seed: int = 0, elements: int = 50) -> Problem:
    """Example 2: two inclusions in a nearly incompressible square under a dead load.

    The data come from a 200 x 200 mesh, and are fitted with `elements` elements per side. Case A
    adds no noise, case B noise at an SNR of 1e5 and case C at 1e3. Ψ is ln c₁.
    """
    require_choice("case", case, ADDED_SNR)
    require_count("elements", elements, 2)
    model = pressed_block(elements)
    # The fine solution is bilinear in each element, so this evaluates it exactly.
    nodes = np.linspace(0, FINE, elements + 1)
    hats = np.maximum(0, 1 - np.abs(nodes[:, None] - np.arange(FINE + 1)))
    fine = fine_displacements().T.reshape(2, FINE + 1, FINE + 1)
    at_nodes = (hats @ fine @ hats.T).reshape(2, -1)
    data, noise_std = add_noise(model.observation @ at_nodes.T.ravel(), ADDED_SNR[case], seed)
    return Problem(
        model,
        data,
        JumpPrior.from_pairs(neighbours(model.mesh), elements**2),
        start=np.full(elements**2, np.log(FIRST_GUESS)),
        first_precision=0.5,
        truth=_cell_means(two_inclusions(rectangle(SIDE, SIDE, FINE, FINE)), elements),
        true_noise_std=noise_std,
    )


def pressed_block(elements: int) -> ElasticModel:
    """Return the model of Example 2: clamped below, with a traction (0, −100) on top."""
    conditions = (Prescribed("bottom", 0, 0), Traction("top", (0, -100)))
    return ElasticModel(rectangle(SIDE, SIDE, elements, elements), MooneyRivlin(), conditions)


def two_inclusions(mesh: MeshQuad) -> Vector:
    """Return ln c₁ of Example 2 at the centre of each element."""
    centres = element_centres(mesh)
    c1 = np.full(mesh.nelements, 1000.0)
    c1[inside_ellipse(centres, (32, 32), (11, 7))] = 4000.0
    c1[inside_ellipse(centres, (14, 14), (5, 5))] = 3000.0
    return np.log(c1)


def solve_fine() -> Matrix:
    """Solve Example 2 on the fine mesh. `fine_displacements.npy` is this, saved by `np.save`."""
    model = pressed_block(FINE)
    return model.displacements(two_inclusions(model.mesh))


@cache
def fine_displacements() -> Matrix:
    """Return the stored result of `solve_fine`."""
    with (files("vbhelpers.examples") / "fine_displacements.npy").open("rb") as file:
        displacements: Matrix = np.load(file)
    displacements.flags.writeable = False
    return displacements


def _cell_means(fine_field: Vector, elements: int) -> Vector:
    """Average a field over coarse cells, weighting each fine cell by its overlap."""
    edges = np.linspace(0, FINE, elements + 1)
    overlap = np.diff(np.clip(edges[:, None] - np.arange(FINE), 0, 1), axis=0) * elements / FINE
    return np.asarray((overlap @ fine_field.reshape(FINE, FINE) @ overlap.T).ravel())

from dataclasses import dataclass

import felupe
import numpy as np
import pytest
from scipy.optimize import minimize
from skfem import Basis, ElementQuad1, ElementVector, MeshQuad

import vbhelpers as vb
from benchmarks.felupe_peer import felupe_block
from vbhelpers.examples.elastography import pressed_block
from vbhelpers.forward import (
    ElasticModel,
    Energy,
    LinearElastic,
    MooneyRivlin,
    NeoHookean,
    Prescribed,
    Traction,
    rectangle,
)
from vbhelpers.forward.elements import Deformation, FiniteStrainElements

MATERIALS = [
    MooneyRivlin(0.4, 50.0),
    MooneyRivlin(0.4, plane="stress"),
    NeoHookean(0.3),
    NeoHookean(0.3, "stress"),
]


def energy_in_three_dimensions(material, stretches):
    """The textbook forms, with none of the package's algebra."""
    squares, J = np.square(stretches), np.prod(stretches)
    I1, I2 = squares.sum(), squares @ np.roll(squares, 1)
    if isinstance(material, NeoHookean):
        shear, lame = 1 / 2.6, 0.3 / (1.3 * 0.4)
        return shear / 2 * (I1 - 3 - 2 * np.log(J)) + lame / 2 * ((J**2 - 1) / 2 - np.log(J))
    distortion = J ** (-2 / 3) * I1 - 3 + material.c2_ratio * (J ** (-4 / 3) * I2 - 3)
    return distortion + material.bulk_ratio / 2 * np.log(J) ** 2


def relaxed(material, stretch):
    """Return the width and the energy of a strip at this stretch, whose sides are free."""

    def energy(logs):
        width, thickness = np.exp(logs)
        if material.plane == "strain":
            thickness = 1.0
        elif isinstance(material, MooneyRivlin):
            thickness = 1 / (stretch * width)
        return energy_in_three_dimensions(material, [width, stretch, thickness])

    best = minimize(energy, [0, 0], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-15})
    return np.exp(best.x[0]), best.fun


@pytest.mark.parametrize("material", MATERIALS, ids=str)
@pytest.mark.parametrize("mixed", [False, True])
def test_a_homogeneous_stretch_of_half(material, mixed):
    width = relaxed(material, 1.5)[0]
    stress = (relaxed(material, 1.5001)[1] - relaxed(material, 1.4999)[1]) / 2e-4
    conditions = [
        Prescribed("bottom", uy=0),
        Prescribed("left", ux=0),
        Traction("top", (0, stress)),
    ]
    model = ElasticModel(rectangle(1, 1, 3, 3), material, conditions, mixed=mixed)
    np.testing.assert_allclose(model.displacements(np.zeros(9))[-1], [width - 1, 0.5], atol=1e-6)


def test_incompressible_mooney_rivlin_has_its_closed_form():
    stress = 2 * (1.5 - 1.5**-2) * (1 + 0.4 / 1.5)
    conditions = [
        Prescribed("bottom", uy=0),
        Prescribed("left", ux=0),
        Traction("top", (0, stress)),
    ]
    model = ElasticModel(rectangle(1, 1, 2, 2), MooneyRivlin(0.4, plane="stress"), conditions)
    np.testing.assert_allclose(model.displacements(np.zeros(4))[-1], [1.5**-0.5 - 1, 0.5])


@pytest.fixture(params=[(m, mixed) for m in MATERIALS for mixed in (False, True)], ids=str)
def element(request):
    corners = np.array([[0, 1.1, 0.9, -0.1], [0, 0.1, 1.2, 0.8]])
    basis = Basis(
        MeshQuad(corners, np.arange(4)[:, None]), ElementVector(ElementQuad1()), intorder=3
    )
    elements = FiniteStrainElements(basis, *request.param)
    return corners.T, lambda u: Deformation(elements, u[None])


@pytest.mark.parametrize("seed", range(2))
def test_force_and_tangent_are_derivatives_of_the_energy(element, seed):
    _, deform = element
    u, steps = np.random.default_rng(seed).uniform(-0.15, 0.15, 8), 1e-6 * np.eye(8)
    forces = [(deform(u + h).energies() - deform(u - h).energies())[0] / 2e-6 for h in steps]
    tangent = [(deform(u + h).forces() - deform(u - h).forces())[0] / 2e-6 for h in steps]
    np.testing.assert_allclose(deform(u).forces()[0], forces, atol=1e-7)
    np.testing.assert_allclose(deform(u).tangents()[0], tangent, atol=1e-6)


def test_a_rigid_rotation_turns_the_forces_and_keeps_the_energy(element):
    corners, deform = element
    u = np.random.default_rng(0).uniform(-0.15, 0.15, (4, 2))
    R = np.array([[np.cos(2), -np.sin(2)], [np.sin(2), np.cos(2)]])
    before, after = deform(u.ravel()), deform(((corners + u) @ R.T - corners).ravel())
    np.testing.assert_allclose(after.energies(), before.energies())
    np.testing.assert_allclose(after.forces().reshape(4, 2), before.forces().reshape(4, 2) @ R.T)


@pytest.mark.parametrize("plane", ["stress", "strain"])
def test_small_loads_give_linear_elasticity(plane):
    psi, mesh = np.random.default_rng(0).normal(0, 0.3, 16), rectangle(1, 1, 4, 4)
    conditions = [Prescribed("bottom", 0, 0), Traction("top", (1e-6, 2e-6))]

    def solved(material, young=1.0):
        return ElasticModel(mesh, material, conditions, mixed=False).predict(psi + np.log(young))

    np.testing.assert_allclose(
        solved(NeoHookean(0.3, plane)), solved(LinearElastic(0.3, plane)), atol=1e-9
    )
    shear, bulk = 2 * 1.4, 50.0 if plane == "strain" else 1e9
    poisson = (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)
    hooke = solved(LinearElastic(poisson, plane), 2 * shear * (1 + poisson))
    np.testing.assert_allclose(solved(MooneyRivlin(0.4, 50.0, plane)), hooke, atol=1e-10)


def test_the_uniform_block_has_felupes_values_after_a_few_newton_steps():
    state = pressed_block(50).linearise(np.full(2500, np.log(1000))).state
    U = state.displacements.reshape(-1, 2)
    np.testing.assert_allclose([*U[-1], U[-26, 1]], [0.3216238, -0.5549361, -0.5375626], atol=1e-6)
    assert state.load_steps == 1 and len(state.corrections) <= 4


def test_the_whole_field_agrees_with_felupe_run_here():
    ours = pressed_block(8).displacements(np.full(64, np.log(1000)))
    np.testing.assert_allclose(ours, felupe_block(8)(), atol=1e-6)


@dataclass
class LogarithmicNeoHookean:
    """μ/2 (I₁ − 3) − μ ln J + λ/2 (ln J)², to show that a material is only its energy."""

    shear: float = 1 / (2 * 1.499)
    lame: float = 0.499 / (1.499 * 0.002)

    def energy(self, I, J):
        value = self.shear * ((I - 2) / 2 - np.log(J))
        return Energy(value, by_I=self.shear / 2, by_J=-self.shear / J, by_JJ=self.shear / J**2)

    def volumetric(self, J):
        log = np.log(J)
        return Energy(
            self.lame * log**2 / 2, by_J=self.lame * log / J, by_JJ=self.lame * (1 - log) / J**2
        )


def cooks_mesh(n):
    square = rectangle(1, 1, n, n)
    s, t = square.p
    return MeshQuad(np.array([48 * s, 44 * s + t * (44 - 28 * s)]), square.t)


def cooks_tip(n, material, modulus, mixed=True):
    conditions = [Prescribed("left", 0, 0), Traction("right", (0, 6.25))]
    model = ElasticModel(cooks_mesh(n), material, conditions, mixed=mixed)
    return model.displacements(np.full(n * n, np.log(modulus)))[-1, 1]


@pytest.mark.parametrize(
    ("n", "mixed", "published"),
    [
        (4, False, 2.2867),
        (10, False, 2.8407),
        (20, False, 3.8812),
        (30, False, 4.7028),
        (20, True, 6.859),
        (30, True, 6.891),
    ],
)
def test_cooks_membrane_against_opengeosys(n, mixed, published):
    # Its locking-free element is F-bar, which differs from ours by more on coarser meshes.
    tip = cooks_tip(n, LogarithmicNeoHookean(), 240.565, mixed)
    assert tip == pytest.approx(published, rel=0.01)


def test_cooks_membrane_against_felupes_three_field_element():
    c1 = 80.2418 / 2
    assert cooks_tip(30, MooneyRivlin(0, 40094.2 / c1), c1) == pytest.approx(6.8864, abs=1e-4)


class QuadraticInVolume(MooneyRivlin):
    """FElupe's volumetric energy, κ/2 (J − 1)², in place of the paper's."""

    def volumetric(self, J):
        bulk = np.full_like(J, self.bulk_ratio)
        return Energy(bulk * (J - 1) ** 2 / 2, by_J=bulk * (J - 1), by_JJ=bulk)


@pytest.mark.parametrize("n", [4, 10])
def test_on_coarse_cooks_meshes_the_element_is_felupes_to_round_off(n):
    mesh, shear, bulk = cooks_mesh(n), 80.2418, 40094.2
    region = felupe.RegionQuad(felupe.Mesh(mesh.p.T, mesh.t.T, "quad"))
    field = felupe.FieldContainer([felupe.FieldPlaneStrain(region, dim=2)])
    forces = np.outer(np.r_[0.5, np.ones(n - 1), 0.5], [0, 6.25 * 16 / n])
    items = [
        felupe.SolidBodyNearlyIncompressible(felupe.NeoHooke(mu=shear), field, bulk),
        felupe.PointLoad(field, np.flatnonzero(mesh.p[0] == 48), forces),
    ]
    fixed, free = felupe.dof.partition(field, {"left": felupe.Boundary(field[0], fx=0)})
    held = {"dof0": fixed, "dof1": free, "ext0": np.zeros(fixed.size)}
    felupe.newtonraphson(items=items, tol=1e-10, verbose=False, **held)
    ours = cooks_tip(n, QuadraticInVolume(0, 2 * bulk / shear), shear / 2)
    assert ours == pytest.approx(field[0].values[-1, 1], abs=1e-8)


@pytest.mark.parametrize("material", [MooneyRivlin(0.2), *MATERIALS[1:]], ids=str)
def test_a_clamped_uneven_block_stretches_by_half_and_a_warm_start_is_quicker(material):
    conditions = [Prescribed("bottom", 0, 0), Prescribed("top", 0, 0.5)]
    model = ElasticModel(rectangle(1, 1, 10, 10), material, conditions)
    psi = np.random.default_rng(0).uniform(0, 2, 100)
    cold = model.linearise(psi + 0.02 * np.cos(np.arange(100)))
    warm = model.linearise(psi + 0.02 * np.cos(np.arange(100)), model.linearise(psi).state)
    np.testing.assert_allclose(warm.prediction, cold.prediction, atol=1e-8)
    assert len(warm.state.corrections) < len(cold.state.corrections)


def test_a_load_with_no_equilibrium_raises_the_one_error():
    conditions = [Prescribed("bottom", 0, 0), Prescribed("top", 0, -1.2)]
    with pytest.raises(vb.ForwardSolveError, match="No equilibrium"):
        ElasticModel(rectangle(1, 1, 3, 3), NeoHookean(0.3), conditions).predict(np.zeros(9))

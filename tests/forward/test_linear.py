import numpy as np
import pytest
from skfem import Basis, ElementQuad1, ElementVector, MeshQuad, condense, solve
from skfem.models.elasticity import lame_parameters, linear_elasticity

import vbhelpers as vb
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, Traction, rectangle


def distorted(seed, n=4):
    mesh = rectangle(1, 1, n, n)
    points = mesh.p.copy()
    inner = mesh.interior_nodes()
    points[:, inner] += np.random.default_rng(seed).uniform(-0.25, 0.25, (2, inner.size)) / n
    return MeshQuad(points, mesh.t)


@pytest.mark.parametrize("plane", ["stress", "strain"])
@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_patch_test_on_a_distorted_mesh(plane, mixed, seed):
    mesh, gradient = distorted(seed), np.random.default_rng(seed).normal(size=(2, 2))
    edge = Prescribed(mesh.boundary_nodes(), lambda x: gradient[0] @ x, lambda x: gradient[1] @ x)
    model = ElasticModel(mesh, LinearElastic(0.3, plane), [edge], mixed=mixed)
    np.testing.assert_allclose(model.displacements(np.zeros(16)), (gradient @ mesh.p).T, atol=1e-12)


@pytest.mark.parametrize(
    ("plane", "along", "across"), [("stress", 1, -0.3), ("strain", 1 - 0.3**2, -0.3 * 1.3)]
)
def test_uniaxial_stress_follows_hookes_law_at_any_point(plane, along, across):
    points = np.random.default_rng(0).uniform(size=(7, 2))
    conditions = [Prescribed("bottom", uy=0), Prescribed("left", ux=0), Traction("top", (0, 2))]
    model = ElasticModel(distorted(0), LinearElastic(0.3, plane), conditions, sensors=points)
    expected = 2 / 50 * points * [across, along]
    np.testing.assert_allclose(model.predict(np.full(16, np.log(50))), expected.ravel())


@pytest.mark.parametrize("plane", ["stress", "strain"])
@pytest.mark.parametrize("mixed", [False, True])
def test_the_error_falls_with_the_square_of_the_mesh_size(plane, mixed):
    shear, lame = 1 / 2.6, {"strain": 0.3 / (1.3 * 0.4), "stress": 0.3 / 0.91}[plane]

    def force(x):  # for ux = sin πx sin πy, uy = 0
        sines, cosines = np.prod(np.sin(np.pi * x), axis=0), np.prod(np.cos(np.pi * x), axis=0)
        return np.pi**2 * np.array([(lame + 3 * shear) * sines, -(lame + shear) * cosines])

    errors, sizes = [], [8, 16, 32]
    for n in sizes:
        mesh = rectangle(1, 1, n, n)
        held = [Prescribed(mesh.boundary_nodes(), 0, 0)]
        model = ElasticModel(mesh, LinearElastic(0.3, plane), held, body_force=force, mixed=mixed)
        error = model.displacements(np.zeros(n * n))
        error[:, 0] -= np.prod(np.sin(np.pi * mesh.p), axis=0)
        errors.append(np.linalg.norm(error) / n)
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(-2, abs=0.05)


def test_it_agrees_with_scikit_fems_own_elasticity():
    mesh = distorted(1)
    basis = Basis(mesh, ElementVector(ElementQuad1()), intorder=3)
    K = linear_elasticity(*lame_parameters(3.0, 0.3)).assemble(basis)
    bottom, top = (basis.get_dofs(lambda x, y=y: x[1] == y) for y in (0, 1))
    U = basis.zeros()
    U[top.all("u^2")] = -0.1
    U = solve(*condense(K, x=U, D=np.append(bottom.all(), top.all())))
    conditions = [Prescribed("bottom", 0, 0), Prescribed("top", 0, -0.1)]
    model = ElasticModel(mesh, LinearElastic(0.3), conditions, mixed=False)
    np.testing.assert_allclose(model.displacements(np.full(16, np.log(3))).ravel(), U, atol=1e-13)


def test_known_elements_are_left_out_of_psi_and_calls_are_counted():
    conditions = [Prescribed("bottom", 0, 0), Traction("top", (1, 1))]
    whole = ElasticModel(distorted(0), LinearElastic(0.3), conditions)
    psi = np.random.default_rng(0).normal(size=16)
    part = ElasticModel(distorted(0), LinearElastic(0.3), conditions, known={3: psi[3]})
    np.testing.assert_allclose(part.predict(np.delete(psi, 3)), whole.predict(psi))
    np.testing.assert_allclose(
        part.jacobian(np.delete(psi, 3)), np.delete(whole.jacobian(psi), 3, 1)
    )
    assert part.forward_calls == 2


@pytest.mark.parametrize(
    "conditions",
    [[], [Prescribed("bottom", uy=0)], [Prescribed(np.array([0]), 0, 0)]],
    ids=["loose", "sliding", "turning"],
)
def test_a_body_that_is_free_to_move_is_refused(conditions):
    with pytest.raises(vb.InputError, match="free to move"):
        ElasticModel(distorted(0), LinearElastic(0.3), conditions)


@pytest.mark.parametrize("poisson", [0.5, -1, 7, np.nan])
def test_an_impossible_poisson_ratio_is_refused(poisson):
    with pytest.raises(vb.InputError, match="Poisson"):
        LinearElastic(poisson)


def test_a_sensor_outside_the_mesh_or_a_wrong_shape_is_refused():
    held = [Prescribed("bottom", 0, 0)]
    with pytest.raises(vb.InputError, match="outside"):
        ElasticModel(distorted(0), LinearElastic(0.3), held, sensors=[[2.0, 2.0]])
    with pytest.raises(vb.InputError, match=r"shape \(16,\)"):
        ElasticModel(distorted(0), LinearElastic(0.3), held).predict(np.zeros(15))

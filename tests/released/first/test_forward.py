"""The forward model, as commit c2070f3 offered it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vbhelpers.forward import conditions, elements, materials, mesh, newton, sensors
from vbhelpers.forward.assembly import Assembler
from vbhelpers.forward.conditions import Prescribed, Traction
from vbhelpers.forward.model import ElasticModel


def assembler_of(basis, fixed):
    positions = np.repeat(basis.mesh.p.T, 2, axis=0)
    return Assembler(np.ascontiguousarray(basis.element_dofs.T), positions, fixed)


@pytest.mark.calls("forward.mesh", "forward.sensors")
def test_meshes_and_sensors():
    strip = mesh.rectangle(width=4, height=1, columns=2, rows=1)
    assert_allclose(mesh.element_centres(strip), [[1, 0.5], [3, 0.5]])
    assert np.sort(mesh.neighbours(strip)).tolist() == [[0, 1]]
    assert mesh.pieces(strip).tolist() == [0, 0]
    Q = sensors.observation_matrix(strip, [[1.5, 0.25]], free=np.arange(12))
    assert_allclose(Q @ strip.p.T.ravel(), [1.5, 0.25])


@pytest.mark.calls("forward.conditions")
def test_conditions(basis):
    assert conditions.nodes_at(basis.mesh, "top").tolist() == [6, 7, 8]
    fixed, values = conditions.prescribed_values(basis.mesh, [Prescribed("bottom", ux=0, uy=0.1)])
    assert fixed.tolist() == list(range(6)) and values.tolist() == [0, 0.1] * 3
    load = conditions.load_vector(basis, [Traction("top", force=(0, -2))], body_force=(3, 0))
    assert_allclose(load.reshape(-1, 2).sum(axis=0), [3, -2])


@pytest.mark.calls("forward.assembly")
def test_assembly(basis):
    assembler = assembler_of(basis, fixed=np.arange(6))
    shared_by = assembler.vector(np.ones((4, 8)))
    assert sorted(assembler.free) == list(range(6, 18)) and set(shared_by) == {1, 2, 4}
    assert_allclose(assembler.matrix(np.tile(np.eye(8), (4, 1, 1))).toarray(), np.diag(shared_by))
    assert_allclose(assembler.columns(np.ones((4, 8)))[assembler.free] @ np.ones(4), shared_by)
    order = assembler.elimination_order(np.arange(4), mesh.neighbours(basis.mesh), np.arange(0))
    assert sorted(order) == list(range(2 * 12 + 4))


@pytest.mark.calls("forward.materials")
def test_materials():
    assert materials.LinearElastic(0.25, plane="strain").plane_lame == pytest.approx(0.4)
    assert materials.Energy(1.0, by_I=2.0, by_JJ=3.0) == (1, 2, 0, 0, 0, 3)
    I, J = np.array([2.0, 2.5]), np.ones(2)  # at rest, and sheared
    laws = {
        materials.NeoHookean(0.25, plane="strain"): 0.1,
        materials.MooneyRivlin(c2_ratio=0.0, bulk_ratio=100.0, plane="strain"): 0.5,
    }
    for law, sheared in laws.items():
        assert_allclose(law.energy(I, J).value, [0, sheared], atol=1e-12)
        assert_allclose(law.volumetric(J).value, 0)


@pytest.mark.calls("forward.elements")
def test_elements(basis, rng):
    small = elements.linear_stiffness(basis, materials.LinearElastic(0.3), mixed=False)
    finite = elements.FiniteStrainElements(basis, materials.NeoHookean(0.3), mixed=False)
    assert_allclose(elements.Deformation(finite, np.zeros((4, 8))).tangents(), small, atol=1e-12)
    u = 1e-5 * rng.normal(size=(4, 8))
    moved, forces = elements.Deformation(finite, u), np.einsum("eij,ej->ei", small, u)
    assert_allclose(moved.forces(), forces, atol=1e-8)
    assert_allclose(moved.energies(), np.sum(u * forces, axis=1) / 2, rtol=1e-3)
    assert_allclose(moved.linear_update(-u)[0], 1)


@pytest.mark.calls("forward.newton")
def test_newtons_method(basis):
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 0, 0.1)]
    fixed, values = conditions.prescribed_values(basis.mesh, grips)
    finite = elements.FiniteStrainElements(basis, materials.NeoHookean(0.3), mixed=True)
    assembler = assembler_of(basis, fixed)
    body = newton.LoadedBody(finite, assembler, np.ones(4), np.zeros(18), fixed, values)
    solved = newton.solve_equilibrium(body, start=None)
    assert_allclose(assembler.vector(body.deform(solved.displacements).forces()), 0, atol=1e-6)
    again = newton.newton(body, newton.Equilibrium(np.zeros(18)))
    assert_allclose(again.displacements, solved.displacements, atol=1e-6)


@pytest.mark.calls("forward.model")
def test_the_elastic_model(basis):
    loads = [Prescribed("bottom", 0, 0), Traction("top", (0, 0.02))]
    law = materials.LinearElastic(0.0)
    model = ElasticModel(basis.mesh, law, loads, known={0: np.log(2)}, sensors=[[0.5, 1]])
    psi = np.log([2, 2, 2])
    assert_allclose(model.log_moduli(psi), np.log(2))
    assert_allclose(model.displacements(psi)[:, 1], 0.01 * basis.mesh.p[1], atol=1e-12)
    assert_allclose(model.linearise(psi, start=None).prediction, [0, 0.01], atol=1e-12)
    assert model.forward_calls == 2 and model.unknown.tolist() == [1, 2, 3]

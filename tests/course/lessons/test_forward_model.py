"""What lesson 1 says of its explorer, and in solutions that no cell computes."""

import numpy as np
import pytest
from scipy import sparse

from vbcourse import use
from vbcourse.lessons.forward_model import checks as steps
from vbcourse.lessons.forward_model.explorers import explore, explore_assembly, explore_squeeze
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, rectangle

MESH = rectangle(10, 10, 10, 10)
DOFS = (2 * MESH.t.T[:, :, None] + [0, 1]).reshape(-1, 8)
PRESCRIBED = np.repeat(MESH.p[1] % 10 == 0, 2)
UNIFORM = np.outer(MESH.p[1], [0, -0.01]).ravel()


def hooke(poisson):
    entries = [[1 - poisson, poisson, 0], [poisson, 1 - poisson, 0], [0, 0, 0.5 - poisson]]
    return np.array(entries) / ((1 + poisson) * (1 - 2 * poisson))


def stiffness(young, poisson=0.0):
    matrix = steps.element_stiffness(steps.strain_matrix, hooke(poisson), 1.0)
    return steps.assemble(np.tile(matrix, (100, 1, 1)), DOFS, young)


def press(young, poisson=0.0):
    return steps.solve_prescribed(stiffness(young, poisson), PRESCRIBED, UNIFORM[PRESCRIBED])


def test_the_predictions():
    move = explore().move
    assert move(contrast=5)["apparent_contrast"] == pytest.approx(2.9, abs=0.05)
    soft = move(contrast=0.2)["guess"].reshape(10, 10)
    assert soft[1, 4] > 0 and soft[8, 4] > 0 and soft[4, 1] < 0
    assert move(contrast=1, snr=1e7)["false_variation"] < 0.002
    assert move(snr=1e3)["false_variation"] == pytest.approx(0.12, rel=0.25)


def test_only_the_force_notices_when_both_moduli_grow():
    move = explore_squeeze().move
    usual, stiffer = move(), move(lump=25, tissue=5)
    np.testing.assert_allclose(stiffer["displacements"], usual["displacements"], atol=1e-12)
    assert stiffer["force"] == pytest.approx(5 * usual["force"])
    assert move(lump=5)["force"] == pytest.approx(5 * 0.01 * 10)  # modulus × strain × width


def test_the_block_bulges_except_where_it_is_glued():
    move = explore_squeeze().move
    flat, bulging = (move(poisson=nu)["displacements"][MESH.p[0] == 10, 0] for nu in (0, 0.4))
    assert bulging[5] > 5 * np.abs(flat).max() and bulging[0] == bulging[-1] == 0


@pytest.mark.parametrize("poisson", [0, 0.4])
def test_the_two_curves_coincide_when_there_is_no_lump(poisson):
    explorer = explore_squeeze()
    explorer.move(lump=1, poisson=poisson)
    through_the_lump, with_no_lump = explorer.figure.axes[1].lines
    np.testing.assert_allclose(with_no_lump.get_xydata(), through_the_lump.get_xydata())


def test_four_elements_meet_at_a_node_and_a_row_has_at_most_18_entries():
    move = explore_assembly().move
    assert np.count_nonzero(move(added=1)["counts"]) == 8 * 8
    counts = move(added=12)["counts"]
    assert counts[12, 12] == counts[13, 13] == 4
    assert np.count_nonzero(counts, axis=1).max() == 18


def test_the_steps_agree_with_the_package_when_the_block_bulges():
    psi = np.random.default_rng(0).normal(size=100)
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 0, -0.1)]
    model = ElasticModel(MESH, LinearElastic(poisson=0.4, plane="strain"), grips, mixed=False)
    np.testing.assert_allclose(
        press(np.exp(psi), 0.4), model.displacements(psi).ravel(), atol=1e-12
    )


def test_both_forms_of_hookes_law_agree():
    gradient = np.random.default_rng(0).normal(size=(2, 2))
    stress = steps.EXERCISES["1.1"].reference(gradient, 1.0, 0.3)
    strains = [gradient[0, 0], gradient[1, 1], gradient[0, 1] + gradient[1, 0]]
    np.testing.assert_allclose(stress[[0, 1, 0], [0, 1, 1]], hooke(0.3) @ strains)


def test_stripes_along_the_load_are_invisible():
    np.testing.assert_allclose(press(np.tile(np.arange(1.0, 11), 10)), UNIFORM, atol=1e-12)


def test_the_plate_feels_modulus_times_strain_times_width():
    plate = np.outer(MESH.p[1] == 10, [False, True]).ravel()
    scale = steps.EXERCISES["1.5"].reference(stiffness(np.ones(100)), UNIFORM, plate, -7 * 0.1)
    assert scale == pytest.approx(7)


def test_one_point_of_integration_misses_the_hourglass():
    S = steps.strain_matrix(0.5, 0.5, 1.0)
    cheap = S.T @ hooke(0.0) @ S
    assert np.linalg.matrix_rank(cheap) == 3
    np.testing.assert_allclose(cheap @ [1, 0, -1, 0, 1, 0, -1, 0], 0, atol=1e-14)


def test_hookes_matrix_follows_from_the_strains_that_each_stress_causes():
    poisson = 0.3
    compliance = (1 + poisson) * np.eye(3) - poisson  # from the normal stresses to their strains
    np.testing.assert_allclose(np.linalg.inv(compliance)[:2, :2], hooke(poisson)[:2, :2])
    assert hooke(poisson)[2, 2] == pytest.approx(1 / (2 * (1 + poisson)))


def test_a_sparse_assembly_passes_and_works_in_the_cells_below(tmp_path, monkeypatch):
    def assemble(element_matrices, element_dofs, moduli):
        rows, columns = np.repeat(element_dofs, 8, axis=1), np.tile(element_dofs, 8)
        entries = moduli[:, None, None] * element_matrices
        return sparse.csr_array((entries.ravel(), (rows.ravel(), columns.ravel())))

    monkeypatch.chdir(tmp_path)
    mine = use("1.c", assemble)
    matrix = steps.element_stiffness(steps.strain_matrix, hooke(0.0), 1.0)
    K = mine(np.tile(matrix, (100, 1, 1)), DOFS, np.ones(100))
    assert mine.whose == "your" and np.linalg.matrix_rank(K) == 239


def by_replacing_rows(K, prescribed, values):
    load = np.zeros(len(K))
    load[prescribed] = values
    return np.linalg.solve(np.where(prescribed[:, None], np.eye(len(K)), K), load)


def by_conditioning_a_covariance(K, prescribed, values):
    covariance = np.linalg.inv(K)[:, prescribed]
    return covariance @ np.linalg.solve(covariance[prescribed], values)


def test_a_solve_passes_only_if_it_copes_with_a_singular_matrix():
    judge = steps.EXERCISES["1.d"].judge
    assert judge(by_replacing_rows).status == "correct"
    assert judge(by_conditioning_a_covariance).status == "wrong"

"""What lesson 9 says of its explorer and of its material, and what its checks accept."""

import numpy as np
import pytest

from vbcourse.lessons.hyperelasticity import checks as steps
from vbcourse.lessons.hyperelasticity.explorers import explore, explore_newton


def test_hyperelasticity():
    move = explore().move
    soft, usual, stiff = (move(bulk_ratio=ratio) for ratio in (10, 1e3, 1e5))
    assert soft["plain"] == pytest.approx(soft["three-field"], rel=0.01)
    assert stiff["three-field"] == pytest.approx(usual["three-field"], rel=0.01)
    assert stiff["plain"] < usual["plain"] / 10
    assert 0 < -move(load=800)["three-field"] < move(load=-800)["three-field"]


@pytest.mark.parametrize(("load", "verb"), [(800, "sinks"), (-800, "rises")])
def test_the_caption_says_which_way_the_top_moves_and_with_which_elements(load, verb):
    explorer = explore()
    moved = explorer.move(load=load)
    assert f"{verb} by {abs(moved['plain']):.2f} with plain" in explorer.note
    assert f"{abs(moved['three-field']):.2f} with three-field" in explorer.note


def test_the_tallest_block_stays_inside_its_axes():
    explorer = explore()
    rise = explorer.move(load=-2800, bulk_ratio=10)
    for axes, name in zip(explorer.figure.axes, ("plain", "three-field"), strict=True):
        assert 50 + rise[name] < axes.get_ylim()[1]


@pytest.mark.parametrize(("traction", "needed"), [(3000, 4), (-6000, 8)])
def test_newtons_method_takes_the_stated_number_of_steps(traction, needed):
    move = explore_newton().move
    before, after = (move(traction=traction, step=step) for step in (needed - 1, needed))
    assert after["error"] < 1e-6 < before["error"]
    assert 2000 * (after["stretch"] - after["stretch"] ** -3) == pytest.approx(traction, rel=1e-5)
    assert move(step=1)["stretch"] == pytest.approx(1 + traction / 8000)


def test_swelling_in_the_plane_changes_the_shape_too():
    assert steps.stored_energy(1.3 * np.eye(2), 1000, 0) == pytest.approx(87, abs=0.5)


def test_at_small_strain_the_material_is_hookes_with_the_stated_constants():
    c1, kappa, strain = 1.0, 1000.0, 1e-7
    young, poisson = 6 * c1, 0.5 - c1 / kappa
    J = 1 + strain
    stress = steps.piola_stress(np.diag([J, 1]), c1, kappa * np.log(J) / J) / strain
    shear = young / (2 * (1 + poisson))
    assert stress[0, 0] - stress[1, 1] == pytest.approx(2 * shear, rel=2e-3)
    assert stress[1, 1] == pytest.approx(2 * shear * poisson / (1 - 2 * poisson), rel=2e-3)


def test_the_volume_ratio_is_linear_across_a_square_element():
    u = np.random.default_rng(0).normal(size=(4, 2))

    def J(x, y):
        gradients = np.array([[y - 1, x - 1], [1 - y, -x], [y, x], [-y, 1 - x]])
        return np.linalg.det(steps.deformation_gradient(u, gradients))

    corner = J(0, 0)
    linear = corner + 0.3 * (J(1, 0) - corner) + 0.8 * (J(0, 1) - corner)
    assert J(0.3, 0.8) == pytest.approx(linear)


def test_guesses_that_share_one_array_get_their_own_advice():
    def newton(balance, start, tolerance):
        U = start.copy()
        guesses = [U]
        while True:
            g, K = balance(U)
            step = np.linalg.solve(K, -g)
            U += step
            guesses.append(U)
            if np.abs(step).max() < tolerance:
                return guesses

    assert "+= changes U in place" in steps.EXERCISES["9.d"].judge(newton).message


def test_the_stress_may_be_found_through_the_second_piola_kirchhoff_stress():
    def piola_stress(F, c1, p):
        J, inverse = np.linalg.det(F), np.linalg.inv(F.T @ F)
        shape = 2 * c1 * J ** (-2 / 3) * (np.eye(2) - (np.sum(F**2) + 1) / 3 * inverse)
        return F @ (shape + p * J * inverse)

    assert steps.EXERCISES["9.c"].judge(piola_stress).status == "correct"

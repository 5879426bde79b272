"""What the primer says will happen when a control moves, and in its exercises."""

import numpy as np
import pytest
from scipy import integrate, interpolate

from vbcourse.lessons.elements_in_one_dimension import checks as steps
from vbcourse.lessons.elements_in_one_dimension.explorers import explore, explore_chain


def test_soft_springs_take_up_most_of_the_pull():
    extensions = np.diff(explore_chain().move(middle=0.2)["U"])
    assert extensions[2:4] == pytest.approx(5 * extensions[0])


def test_doubling_every_stiffness_changes_only_the_force():
    move = explore_chain().move
    usual, doubled = move(middle=5, outer=1), move(middle=10, outer=2)
    assert doubled["U"] == pytest.approx(usual["U"])
    assert [usual["force"], doubled["force"]] == pytest.approx([0.25, 0.5])


def test_halving_the_elements_divides_the_error_by_four():
    move = explore().move
    errors = np.array([move(elements=count)["error"] for count in (10, 20, 40)])
    assert errors[:-1] / errors[1:] == pytest.approx(4, rel=0.1)


def test_a_stiff_lump_hardly_shows_that_it_got_stiffer():
    move = explore().move
    one, two, fifty, hundred = (move(contrast=c)["u"] for c in (1, 2, 50, 100))
    assert np.abs(two - one).max() / np.abs(hundred - fifty).max() == pytest.approx(4, rel=0.1)


def test_a_uniform_bar_is_exact_on_any_mesh():
    move = explore().move
    assert max(move(contrast=1, elements=count)["error"] for count in (2, 7)) < 1e-10


def test_the_softest_lump_stays_within_the_axes():
    explorer = explore()
    top = explorer.figure.axes[2].get_ylim()[1]
    for count in 3, 5, 40:
        assert 100 * explorer.move(contrast=0.1, elements=count)["strain"].max() < top


def test_noise_spoils_the_moduli_in_the_lump_first():
    nodes = np.linspace(0, 10, 21)
    lump = np.abs(nodes[:-1] + 0.25 - 5) < 2
    young = np.where(lump, 5.0, 1.0)
    U = steps.solve_chain(steps.chain_matrix(young / 0.5), 0, 0.1)
    moduli = steps.EXERCISES["0b.2"].reference
    assert moduli(nodes, U, 1.0) == pytest.approx(young)
    assert np.diff(U)[lump] == pytest.approx(0.0015, abs=5e-5)

    noises = np.random.default_rng(0).normal(0, 0.001, (200, U.size))
    negative = np.array([moduli(nodes, U + noise, 1.0) < 0 for noise in noises])
    assert negative[:, lump].any(axis=1).mean() > 0.5 and not negative[:, ~lump].any()


def test_the_chains_energy_is_the_work_done_in_pulling_it():
    K, pulls = steps.chain_matrix(np.array([1.0, 5.0, 2.0])), np.linspace(0, 1.1, 12)
    shapes = np.array([steps.solve_chain(K, 0, pull) for pull in pulls])
    work = integrate.trapezoid(shapes @ K[-1], pulls)
    assert shapes[-1] @ K @ shapes[-1] / 2 == pytest.approx(work)


def by_replacing_rows(K, left, right):
    system, load = K.copy(), np.zeros(len(K))
    system[[0, -1]], load[[0, -1]] = np.eye(len(K))[[0, -1]], (left, right)
    return np.linalg.solve(system, load)


def by_diagonals(k):
    return np.diag(np.append(k, 0) + np.append(0, k)) - np.diag(k, 1) - np.diag(k, -1)


@pytest.mark.parametrize(
    ("label", "answer"),
    [
        ("0b.a", lambda k, U: by_diagonals(k) @ U),
        ("0b.b", by_diagonals),
        ("0b.c", by_replacing_rows),
        ("0b.e", lambda nodes, x: interpolate.interp1d(nodes, np.eye(nodes.size), axis=0)(x)),
    ],
)
def test_a_right_answer_by_another_route_passes(label, answer):
    assert steps.EXERCISES[label].judge(answer).status == "correct"


def test_forces_that_overwrite_each_other_are_named():
    def answer(stiffness, U):
        tension, forces = stiffness * np.diff(U), np.zeros(U.size)
        forces[1:] = tension
        forces[:-1] = -tension
        return forces

    assert "do not overwrite" in steps.EXERCISES["0b.a"].judge(answer).message


def test_a_one_sided_difference_is_named():
    def answer(u, point, h):
        gradient = np.array([(u(point + step) - u(point)) / h for step in h * np.eye(2)])
        return (gradient + gradient.T) / 2

    assert "central differences" in steps.EXERCISES["0b.f"].judge(answer).message


def test_tents_that_fail_at_the_right_end_of_the_bar_do_not_pass():
    def answer(nodes, x):
        inside = (x < nodes[-1])[:, None]
        return steps.tent_functions(nodes, x) * inside

    assert steps.EXERCISES["0b.e"].judge(answer).status == "wrong"

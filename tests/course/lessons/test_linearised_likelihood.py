"""What lesson 3 says of its explorer, and in solutions that no cell computes."""

import numpy as np
import pytest
from scipy import stats

import vbhelpers as vb
from vbcourse.exercises.exercise import SEEDS
from vbcourse.lessons.linearised_likelihood.checks import EXERCISES, spectrum, subspace_std
from vbcourse.lessons.linearised_likelihood.explorers import explore, explore_bar, explore_patterns
from vbhelpers.forward import ElasticModel, Prescribed

held_and_free_std = EXERCISES["3.6"].reference


@pytest.fixture(scope="module")
def lesson():
    problem = vb.examples.linear(snr=1e5, seed=0)
    posterior = vb.fit(problem, d_theta=9, progress=False)
    return problem, posterior.mean, problem.model.jacobian(posterior.mean), posterior.noise_std**-2


def test_the_predictions():
    move = explore().move
    usual, precise = move(snr=1e5), move(snr=1e7)
    assert precise["std"] == pytest.approx(usual["std"] / 10)
    assert precise["ratio"] == pytest.approx(usual["ratio"]) and usual["ratio"] > 10
    assert usual["ratio_at_the_error_bar"] > 30 and 1 < precise["ratio_at_the_error_bar"] < 2
    shorter = move(length=0.1)  # as many sds as before, at a hundred times the SNR
    assert shorter["ratio"] < usual["ratio"] / 10
    strongest = move(direction=90, length=0.01, snr=1e5)
    assert strongest["ratio"] == pytest.approx(1, abs=0.01)
    assert strongest["ratio_at_the_error_bar"] == pytest.approx(1, abs=0.01)
    assert strongest["std"] == pytest.approx(0.003, abs=0.0005)


def test_broad_patterns_show_and_those_at_the_bottom_and_in_the_lump_hide(lesson):
    move = explore_patterns().move
    assert move(pattern=90)["length"] == pytest.approx(37, abs=0.5)
    assert move(pattern=1)["length"] == pytest.approx(0.5, abs=0.05)
    weights = sum(move(pattern=number)["pattern"] ** 2 for number in (1, 2, 3))
    hidden = (lesson[0].truth > 0) | (np.arange(90) < 20)
    assert weights[hidden].sum() > 0.8 * weights.sum()  # in about half of the elements


def test_the_sensor_sets_the_shape_of_the_ellipse_and_the_noise_only_its_size():
    move = explore_bar().move
    usual, quiet = move(), move(noise_std=0.01)
    np.testing.assert_allclose(usual["stds"], 5 * quiet["stds"])
    gaps = [np.abs(one["exact"] - one["linear"]).max() / one["stds"][0] for one in (usual, quiet)]
    assert gaps[1] < gaps[0] / 4
    readings = np.array([[1, 1], [1, 0.7]]) @ np.expm1(-usual["exact"])
    np.testing.assert_allclose(np.linalg.norm(readings, axis=0), 1.96 * 0.05)
    assert np.all(np.diff([move(position=x)["stds"][0] for x in (1, 1.1, 1.5, 1.9)]) > 0)


def test_forming_the_covariance_is_refused():
    verdict = EXERCISES["3.2"].judge(
        lambda c, W, precisions: np.sqrt(c @ ((W / precisions) @ W.T) @ c)
    )
    assert verdict.status == "wrong" and "The values are right" in verdict.message


def test_a_sideways_test_beats_half_the_noise(lesson):
    problem, mu, G, tau = lesson
    model, grips = problem.model, [Prescribed("left", 0, 0), Prescribed("right", -0.1, 0)]
    G2 = ElasticModel(model.mesh, model.material, grips, known=model.known).jacobian(mu)
    assert held_and_free_std(G, tau)[1].max() == pytest.approx(0.15, abs=0.005)
    assert held_and_free_std(np.vstack([G, G2]), tau)[1].max() == pytest.approx(0.045, abs=0.001)


def test_the_widest_error_bar_has_one_of_the_longest_columns(lesson):
    _, _, G, tau = lesson
    held, free = held_and_free_std(G, tau)
    assert free.argmax() in (4, 5) and free.argmax() in np.argsort(held)[:6]
    assert [(free / held).min(), (free / held).max()] == pytest.approx([1.4, 17], rel=0.05)


def test_nine_directions_hold_73_percent_of_the_elements_variances(lesson):
    _, _, G, tau = lesson
    s, vectors = spectrum(G)
    nine = subspace_std(vectors[:, :9], tau * s[:9])
    share = np.sum(nine**2) / np.trace(np.linalg.inv(tau * G.T @ G))
    assert share == pytest.approx(np.sum(1 / s[:9]) / np.sum(1 / s))
    assert share == pytest.approx(0.73, abs=0.005)


def test_the_least_squares_fit_is_much_further_from_the_truth_than_the_mean(lesson):
    problem, mu, G, _ = lesson
    fitted = mu + np.linalg.lstsq(G, problem.data - problem.model.predict(mu))[0]
    assert np.linalg.norm(fitted - problem.truth) > 3 * np.linalg.norm(mu - problem.truth)


def spectrum_by_eig(G):
    s, vectors = np.linalg.eig(G.T @ G)
    return s, np.array([w * np.sign(max(w, key=abs)) for w in vectors.T]).T


def spectrum_by_svd(G):
    _, values, rows = np.linalg.svd(G, full_matrices=False)
    return values[::-1] ** 2, np.array([w * np.sign(max(w, key=abs)) for w in rows[::-1]]).T


@pytest.mark.parametrize(
    ("label", "answer"),
    [
        ("3.a", lambda r, tau: stats.norm.logpdf(r, scale=tau**-0.5).sum()),
        ("3.b", lambda r, G, tau: (r @ G * tau, np.einsum("ki,kj", G, G) * tau)),
        ("3.c", spectrum_by_svd),
        ("3.d", lambda mu, W, p, z: np.array([mu + W @ (row / p**0.5) for row in z])),
        ("3.e", lambda W, p: np.sqrt(np.diag(W @ np.diag(1 / p) @ W.T))),
        ("3.e", lambda W, p: np.linalg.norm(W / np.sqrt(p), axis=1)),
    ],
)
def test_a_right_answer_by_another_route_passes(label, answer):
    assert EXERCISES[label].judge(answer).status == "correct"


@pytest.mark.parametrize(
    ("label", "answer", "advice"),
    [
        ("3.a", lambda r, t: np.sum(np.log(t / 2 / np.pi) / 2 - t * r**2), "Keep its half"),
        ("3.b", lambda r, G, t: (G.T @ r, t * G.T @ G), "The slope carries"),
        ("3.c", spectrum_by_eig, "does not sort"),
        ("3.d", lambda mu, W, p, z: mu + (z * p) @ W.T, "multiplied z by λ"),
        ("3.e", lambda W, p: 1.96 * np.sqrt(W**2 @ (1 / p)), "without the 1.96"),
        ("3.e", lambda W, p: np.sqrt(np.sum(W / p, axis=1)), "Square the entries"),
    ],
)
def test_a_usual_mistake_gets_its_advice(label, answer, advice):
    assert advice in EXERCISES[label].judge(answer).message


def test_the_checks_try_the_smallest_and_largest_shapes_that_the_lesson_uses():
    def first_arguments(label):
        return [EXERCISES[label].inputs(np.random.default_rng(seed))[0] for seed in SEEDS]

    assert 1 in {r.size for r in first_arguments("3.a")}
    assert {(6, 1), (6, 6)} < {W.shape for W in first_arguments("3.e")}

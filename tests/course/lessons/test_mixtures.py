"""What the lesson on mixtures says will happen, and the answers that students really give."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

import vbhelpers as vb
from vbcourse.lessons.mixtures import checks, problems
from vbcourse.lessons.mixtures.checks import EXERCISES
from vbcourse.lessons.mixtures.explorers import explore, explore_sensor
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed


@pytest.fixture(scope="module")
def mixture():
    return vb.fit(problems.block(), covariance="full", starts=16)


def test_the_fit_stays_on_its_side_and_the_ess_does_not_notice():
    move = explore().move
    for start, peak in (-0.1, -0.71), (0.1, 1.76), (-3, -0.71), (3, 1.76):
        found = move(start=start)
        assert found["mean"] == pytest.approx(peak, abs=0.005)
        assert round(found["ess"], 2) >= 0.99
    stuck = move(start=0)
    assert (stuck["mean"], stuck["std"]) == pytest.approx((0, problems.PROBE_PRIOR_STD))
    assert stuck["ess"] < 0.2


def test_the_ess_hardly_notices_equal_weights():
    probe, (grid, spacing) = problems.probe(), np.linspace(-2, 3, 1001, retstep=True)
    exact = norm.pdf(problems.READING, problems.signal(grid), problems.PROBE_NOISE)
    exact *= norm.pdf(grid, 0, problems.PROBE_PRIOR_STD)
    exact /= exact.sum() * spacing
    modes = vb.fit(probe, covariance="full", starts=8).components
    equal = sum(norm.pdf(grid, each.mean[0], each.std[0]) for each in modes) / 2
    drawn = equal > 1e-4  # a few thousand draws go no further into the tails
    ess = 1 / np.sum(exact[drawn] ** 2 / equal[drawn] * spacing)
    assert ess == pytest.approx(0.93, abs=0.01)


def test_the_benchmarks_two_peaks_are_almost_equally_high():
    plate = vb.examples.diffusion()
    first = vb.fit(plate, covariance="full").mean
    start = first.copy()
    start[[19, 26]] = 3.5
    second = vb.fit(replace(plate, start=start), covariance="full").mean
    assert second[19] - first[19] > 2

    def height(psi):
        r = (plate.data - plate.model.predict(psi)) / plate.noise_std
        return plate.prior.log_density(psi) - r @ r / 2

    assert height(second) == pytest.approx(height(first), abs=0.2)


def test_a_sensor_removes_a_mode_only_where_the_modes_disagree():
    move = explore_sensor().move
    before = move(added=False)
    assert before["modes"] == 2 and before["left"] == pytest.approx(0.37, abs=0.005)
    for position in 3, 7:
        found = move(added=True, position=position)
        assert found["modes"] == 1 and found["left"] == 1 and found["gap"] > 5
    assert move(position=5)["left"] == pytest.approx(before["left"], abs=0.01)
    edge = move(position=10)
    assert edge["gap"] < 1.5 and 0.2 < edge["left"] < 0.8
    assert move(position=0)["left"] < before["left"] - 0.05


def test_the_jacobians_are_right_and_a_fifth_sensor_leaves_four_readings_alone():
    block = problems.block()
    assert vb.check_derivatives(block.model, np.array([3.0, 4.5]))
    for position in -0.9, 1.2:
        assert vb.check_derivatives(problems.probe().model, np.array([position]))
    np.testing.assert_allclose(problems.block((3, 8)).data[:4], block.data)


def test_the_mixture_is_as_wide_as_the_prior_and_its_modes_are_narrow(mixture):
    means, stds = np.array([(each.mean, each.std) for each in mixture.components]).swapaxes(0, 1)
    mean, std = checks.mixture_moments(mixture.weights, means, stds)
    draws = mixture.sample(20_000)
    np.testing.assert_allclose([mean, std], [draws.mean(axis=0), draws.std(axis=0)], rtol=0.02)
    assert std[0] == pytest.approx(2.1, abs=0.05) and stds[:, 0] == pytest.approx(0.09, abs=0.005)


def test_weights_after_a_reading_are_nearly_those_of_a_new_fit(mixture):
    five = problems.block((4.6, 8))
    predicted, variances = [], []
    for each in mixture.components:
        G = five.model.jacobian(each.mean)
        P = G[:4].T @ G[:4] / five.noise_std**2 + np.eye(2) / problems.PRIOR_STD**2
        predicted.append(five.model.predict(each.mean)[4])
        variances.append(G[4] @ np.linalg.solve(P, G[4]))
    updated = checks.weights_after_reading(
        mixture.weights, np.array(predicted), np.array(variances), five.data[4], five.noise_std
    )
    refitted = vb.fit(five, covariance="full", starts=8)
    assert updated[1] > mixture.weights[1] + 0.3
    np.testing.assert_allclose(updated[::-1], refitted.weights, atol=0.02)


def test_the_mirror_image_reverses_the_horizontal_displacement_on_the_centre_line():
    body, on_line = problems.body(), np.isclose(problems.MESH.p[0], 5)
    left, right = (body.displacements(problems.log_moduli((x, 6)))[on_line] for x in (2.8, 7.2))
    np.testing.assert_allclose(left, right * [-1, 1], atol=1e-12)
    assert np.abs(left[:, 0]).max() > 3 * problems.NOISE_STD


def test_pressing_on_one_half_tells_the_lump_from_its_mirror_image():
    left_half = Prescribed(lambda x: (x[1] > 9.5) & (x[0] < 5.5), 0, -0.1)
    grips = [Prescribed("bottom", 0, 0), left_half]
    body = ElasticModel(problems.MESH, LinearElastic(0.3), grips, sensors=problems.SENSORS)
    left, right = (body.predict(problems.log_moduli((x, 6)))[1::2] for x in (2.8, 7.2))
    assert np.abs(left - right).max() > 5 * problems.NOISE_STD


def test_plain_answers_get_the_right_verdict_and_advice():
    def as_a_list(means, precisions):
        kept = [0]
        for i in range(1, len(means)):
            gaps = [(means[i] - means[k], k) for k in kept]
            if all(g @ precisions[i] @ g > 1 or g @ precisions[k] @ g > 1 for g, k in gaps):
                kept.append(i)
        return kept

    def overflowing(heights, precisions):
        areas = np.exp(heights) / np.sqrt(np.linalg.det(precisions))
        return areas / areas.sum()

    def underflowing(points, weights, means, precisions):
        parts = zip(weights, means, np.linalg.inv(precisions), strict=True)
        return np.log(sum(w * multivariate_normal(mean, C).pdf(points) for w, mean, C in parts))

    def without_logarithms(weights, predicted, variances, reading, noise_std):
        product = weights * norm.pdf(reading, predicted, np.sqrt(variances + noise_std**2))
        return product / product.sum()

    assert EXERCISES["16.a"].judge(as_a_list).status == "correct"
    assert EXERCISES["16.4"].judge(without_logarithms).status == "correct"
    assert "overflow" in EXERCISES["16.b"].judge(overflowing).message
    assert "underflow" in EXERCISES["16.c"].judge(underflowing).message

"""What the lesson says in its folded answers, where no output stands above the words."""

import numpy as np
import pytest
from scipy import stats

from vbcourse.lessons._example import fitted
from vbcourse.lessons.information_gain import checks as steps
from vbcourse.lessons.information_gain.explorers import explore, explore_divergence, explore_growth
from vbcourse.lessons.variational_updates.checks import update_tau, update_theta


def test_nine_directions_serve_the_widest_error_bar_and_fail_others():
    move = explore_growth().move
    nine, every = move(d_theta=9), move(d_theta=90)
    assert nine["kept"][every["std"].argmax()] == pytest.approx(0.9, abs=0.01)
    assert nine["kept"].min() < 0.1 and nine["kept"][66::11].max() < 0.6
    assert every["kept"] == pytest.approx(1)


@pytest.mark.parametrize(("ratio", "quoted"), [(1, 0), (2, 0.15), (10, 3.3)])
def test_the_divergence_is_the_average_over_the_prior(ratio, quoted):
    expected = stats.norm.expect(
        lambda x: stats.norm.logpdf(x) - stats.norm.logpdf(x, 0, ratio**-0.5)
    )
    assert explore_divergence().move(ratio=ratio)["divergence"] == pytest.approx(expected)
    assert expected == pytest.approx(quoted, rel=0.03)


def test_the_lessons_explorer_shows_the_share_of_the_data_alone():
    move = explore(data_alone=True).move
    usual, precise = move(), move(snr=1e7)
    firm, tight = move(snr=1e5, first_precision=1), move(first_precision=1000)
    for numbers in usual, precise, firm, tight:
        assert numbers["share"] == pytest.approx(0.73, abs=0.005)
    assert 8 < usual["largest_std"] / precise["largest_std"] < 14
    assert (usual["stop"], firm["stop"]) == (6, np.inf)
    assert move(first_precision=0.1)["stop"] == 8
    assert (usual["largest_std"], tight["largest_std"]) == pytest.approx((0.13, 0.02), abs=0.005)


def test_without_arguments_the_explorer_shows_the_share_of_the_posterior():
    assert explore().move()["share"] == pytest.approx(0.80, abs=0.005)


def test_the_snr_changes_neither_the_share_nor_the_stop():
    move = explore().move
    usual, precise = move(snr=1e5), move(snr=1e7)
    assert usual["stop"] == precise["stop"] == 6
    assert usual["settled"] == precise["settled"] == 7
    assert precise["share"] == pytest.approx(usual["share"], abs=0.01)


def test_the_first_prior_moves_the_rule_long_before_it_moves_the_posterior():
    move = explore().move
    vague, firm = move(), move(first_precision=1)
    assert (firm["stop"], firm["settled"]) == (np.inf, 15)
    assert firm["largest_std"] / vague["largest_std"] == pytest.approx(0.96, abs=0.01)
    assert move(first_precision=1000)["share"] < 0.3 < vague["share"]
    assert move(d_theta=90)["share"] == pytest.approx(1)


@pytest.mark.parametrize(("first", "stop"), [(1e-10, 13), (1e-4, 57), (1e-2, 90)])
def test_the_reversed_divergence_still_depends_on_the_first_prior(first, stop):
    def enough(prior_precisions, precisions):
        return steps.rule_says_stop(steps.information_gain(precisions, prior_precisions))

    whole = fitted(1e5)[1]
    r, s = whole.mean_fit.residual, whole.directions.sensitivities
    found = steps.add_directions(r, s, first, enough, steps.next_prior, update_theta, update_tau)
    assert found[1].size == stop


def test_nine_directions_miss_the_error_bar_of_the_lumps_average():
    case, whole = fitted(1e5)
    lump = case.truth > 0
    for d_theta, reach in (9, 0.001), (90, 0.007):
        mean, _, upper = whole.with_d_theta(d_theta).region_mean(lump)
        assert upper - mean == pytest.approx(reach, abs=1e-4)
    each = steps.EXERCISES["7.6"].reference(whole.basis, whole.precisions, lump)
    assert 1.96 * np.sqrt(each.sum()) == pytest.approx(upper - mean, rel=1e-3)
    each = steps.EXERCISES["7.6"].reference(whole.basis, whole.directions.sensitivities, lump)
    assert each[:9].sum() < 0.03 * each.sum()
    assert each[40:].sum() > 0.5 * each.sum()


def test_the_share_needed_and_the_share_guaranteed():
    s = fitted(1e5)[1].directions.sensitivities
    assert steps.EXERCISES["7.2"].reference(s, 0.9) == 26
    assert steps.EXERCISES["7.7"].reference(s[:9], 90) == pytest.approx(0.29, abs=0.005)


def test_the_later_ratios_of_the_six_directions_lie_between_two_and_four():
    six = fitted(1e5)[1].with_d_theta(6)
    ratios = (six.precisions / six.prior_precisions)[1:]
    assert np.all((ratios > 2) & (ratios < 4))


def test_one_small_gain_can_be_an_accident():
    whole = fitted(1e5)[1]
    r, s = whole.mean_fit.residual, whole.directions.sensitivities[:3]
    updates = steps.next_prior, update_theta, update_tau
    priors, precisions, _ = steps.add_directions(r, s, 0.1, lambda *_: False, *updates)
    _, second, third = steps.information_gain(priors, precisions)
    assert second < 0.01 < third


def gains_from(divergence):
    return lambda prior, posterior: (k := divergence(posterior / prior)) / np.cumsum(k)


@pytest.mark.parametrize(
    ("label", "answer"),
    [
        ("7.a", lambda first, prior, posterior: np.max([first, *(posterior - prior)[-1:]])),
        ("7.b", gains_from(lambda rho: rho - 1 - np.log(rho))),  # the half cancels
        ("7.c", lambda values: sum(value < 0.01 for value in values[-5:]) == 5),
    ],
)
def test_a_right_answer_by_another_route_passes(label, answer):
    assert steps.EXERCISES[label].judge(answer).status == "correct"


@pytest.mark.parametrize(
    ("label", "answer", "advice"),
    [
        ("7.b", gains_from(lambda rho: (rho - np.log(rho)) / 2), "−1 is missing"),
        ("7.c", lambda values: len(values) >= 5 and max(values[-5:]) < 1, "0.01"),
        ("7.c", lambda values: len(values) >= 5 and min(values[-5:]) < 0.01, "All five"),
        ("7.c", lambda values: len(values) >= 5 and max(values[-4:]) < 0.01, "last five"),
        ("7.c", lambda values: len(values) >= 5 and np.mean(values[-5:]) < 0.01, "five"),
    ],
)
def test_a_usual_mistake_gets_advice(label, answer, advice):
    verdict = steps.EXERCISES[label].judge(answer)
    assert verdict.status == "wrong" and advice in verdict.message

"""What each lesson says will happen when a control moves."""

from importlib import import_module

import numpy as np
import pytest


def explorer(topic):
    return import_module(f"vbhelpers.course.explorers.{topic}").explore()


def test_tour():
    move = explorer("tour").move
    usual, one, every = (move(d_theta=d) for d in (9, 1, 90))
    assert one["std"] < usual["std"] < every["std"]
    assert one["forward_calls"] == every["forward_calls"] and one["error"] == every["error"]
    noisy = move(snr=1e3, d_theta=9)
    assert noisy["std"] / usual["std"] == pytest.approx(10, rel=0.2) and noisy["error"] < 0.1
    assert move(snr=1e2)["error"] > 0.8


def test_forward_model():
    move = explorer("forward_model").move
    assert move(contrast=20)["apparent_contrast"] < 4 * move(contrast=5)["apparent_contrast"] < 20
    assert move(contrast=1, snr=1e7)["false_variation"] < 0.002
    assert move(snr=1e3)["false_variation"] == pytest.approx(0.12, rel=0.25)


def test_adjoints():
    move = explorer("adjoints").move
    inside, above = (np.linalg.norm(move(element=element)["column"]) for element in (44, 84))
    assert inside < above
    row = move(sensor=82, component=0)["row"].reshape(9, 10)
    np.testing.assert_allclose(row, -row[:, ::-1], atol=1e-12)


def test_linearised_likelihood():
    move = explorer("linearised_likelihood").move
    usual, precise = move(snr=1e5), move(snr=1e7)
    assert precise["std"] == pytest.approx(usual["std"] / 10)
    assert precise["ratio"] == pytest.approx(usual["ratio"]) and usual["ratio"] > 10
    assert move(length=0.01)["ratio"] == pytest.approx(1, abs=0.03)
    assert move(direction=90, length=0.1)["ratio"] == pytest.approx(1, abs=0.03)


def test_variational_updates():
    move = explorer("variational_updates").move
    assert np.all(np.diff([move(iteration=number)["bound"] for number in range(1, 7)]) > 0)
    few, many = (move(iteration=12, d_theta=d) for d in (9, 90))
    assert many["tau"] < few["tau"] and many["gap"] > few["gap"]
    assert move(snr=1e3)["tau"] < many["tau"] / 50


def test_mean_and_edges():
    move = explorer("mean_and_edges").move
    first, last = move(iteration=0), move(iteration=12)
    assert last["objective"] > first["objective"] and last["error"] < first["error"] / 50
    assert move(epsilon=3)["error"] > 0.2
    assert move(epsilon=0.02, snr=1e2)["error"] > 0.8


def test_stiefel_optimisation():
    move = explorer("stiefel_optimisation").move
    short, good, long = (move(step=step) for step in (1e-6, 1e-4, 1e-2))
    assert 1 < good["barzilai_borwein"] < good["fixed"] < min(short["fixed"], long["fixed"])


def test_information_gain():
    move = explorer("information_gain").move
    usual, precise = move(snr=1e5), move(snr=1e7)
    assert usual["stop"] == precise["stop"] == 6
    assert precise["share"] == pytest.approx(usual["share"], abs=0.01)
    assert move(snr=1e5, first_precision=1)["stop"] == np.inf
    assert move(first_precision=1000)["share"] < 0.3 < usual["share"]
    assert move(d_theta=90)["share"] == pytest.approx(1)


def test_importance_sampling():
    move = explorer("importance_sampling").move
    few, many = move(samples=100, d_theta=2), move(samples=4000)
    assert many["effective"] > 10 * few["effective"]
    assert move(d_theta=30)["ess"] < many["ess"] / 10
    assert move(d_theta=9, snr=1e7)["ess"] < 0.5


def test_hyperelasticity():
    move = explorer("hyperelasticity").move
    soft, usual, stiff = (move(bulk_ratio=ratio) for ratio in (10, 1e3, 1e5))
    assert soft["plain"] == pytest.approx(soft["three-field"], rel=0.01)
    assert stiff["three-field"] == pytest.approx(usual["three-field"], rel=0.01)
    assert stiff["plain"] < usual["plain"] / 10
    assert 0 < -move(load=800)["three-field"] < move(load=-800)["three-field"]


def test_nonlinear_elastography():
    move = explorer("nonlinear_elastography").move
    ten, forty = move(d_theta=10), move(d_theta=40)
    assert forty["std"] == pytest.approx(2 * ten["std"], rel=0.01)
    assert forty["forward_calls"] == ten["forward_calls"]
    assert move(case="B")["error"] < forty["error"]


def test_trusting_error_bars():
    move = explorer("trusting_error_bars").move
    assert move(snr=1e5, kind="subspace")["median_std"] > 2 * move(kind="full")["median_std"]
    vanished = move(snr=1e2)
    assert vanished["coverage"] < 0.8 and vanished["median_std"] < vanished["rms_error"] / 20
    assert move(snr=10**2.5)["coverage"] < move(kind="full with 8 refits")["coverage"]


def test_your_own_data_takes_an_upload_and_explains_a_bad_one(upload):
    page = explorer("your_own_data")
    assert page.numbers["contrast"] == pytest.approx(5, rel=0.15)
    with pytest.raises(RuntimeError, match="no displacement columns"):
        page.move(file=upload("a b c d"))
    assert "not updated" in page.note
    assert page.move(columns="a,b,c,d")["contrast"] == pytest.approx(2, rel=0.1)
    assert "mine.txt" in page.note
    loaded = page.move(left="free", right="free", top="loaded")["stiffness"]
    np.testing.assert_allclose(page.move(traction="0,3")["stiffness"], 3 * loaded, rtol=0.02)
    assert "absolute" in page.note


def test_your_own_model():
    move = explorer("your_own_model").move
    assert move(cell=9)["mcmc"][1] < move(cell=45)["mcmc"][1] / 2
    np.testing.assert_allclose(move(cell=27)["gaussian"], (4, 2), atol=0.2)

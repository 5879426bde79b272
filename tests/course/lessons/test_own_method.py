"""The finale of lesson 8, run on the worked solutions alone, gets the package's answer."""

import sys
from contextlib import chdir, contextmanager
from pathlib import Path

import numpy as np
import pytest

import vbhelpers as vb
from tools import markup
from tools.versions import save_worked_pieces, solved
from vbcourse.lessons.importance_sampling.revealing import compare_with_truth
from vbcourse.lessons.importance_sampling.specimen import hidden_specimen
from vbcourse.notebooks import notebook_paths
from vbhelpers import inference
from vbhelpers.forward import element_centres, neighbours
from vbhelpers.inference.information import information_gain

LESSONS = [path for path in notebook_paths() if "01" <= path.name[:2] <= "08"]
FINALE = "## The whole method, by your own hand"
HUNT = "### Find the lump"
ADVICE = "## Which error bar do I report, and when?"


class Blocked(BaseException):
    """No Exception, so that a check which catches the reader's errors cannot swallow it."""


@contextmanager
def inference_blocked():
    """Stop at any call into `vbhelpers.inference`, under whatever name it was imported."""
    folder = str(Path(inference.__file__).parent)

    def watch(frame, event, argument):
        if frame.f_code.co_filename.startswith(folder):
            raise Blocked(frame.f_code.co_name)

    before = sys.gettrace()
    sys.settrace(watch)
    try:
        yield
    finally:
        sys.settrace(before)


def problem_of(specimen):
    model = specimen.model
    prior = vb.JumpPrior.from_pairs(neighbours(model.mesh), model.mesh.nelements, model.known)
    return vb.Problem(model, specimen.data, prior)


def code_between(cells, *headings):
    start, end = (
        next(number for number, cell in enumerate(cells) if cell.source.startswith(heading))
        for heading in headings
    )
    return [cell for cell in cells[start:end] if cell.cell_type == "code"]


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.fixture(scope="module")
def finale(tmp_path_factory):
    """Return the variables that the finale's cells leave, for a reader who solved every step."""
    folder = tmp_path_factory.mktemp("reader")
    save_worked_pieces(LESSONS, folder)

    cells = solved(markup.read(LESSONS[-1])).cells
    variables = {}
    exec(next(cell.source for cell in cells if cell.cell_type == "code"), variables)
    with chdir(folder), inference_blocked():
        for cell in code_between(cells, FINALE, ADVICE):
            exec(cell.source, variables)
    return variables


@pytest.fixture(scope="module")
def package(finale):
    problem = problem_of(finale["specimen"])
    return problem, vb.fit(problem, progress=False)


def test_the_block_bites():
    problem = problem_of(hidden_specimen(0))
    with pytest.raises(Blocked, match="fit"), inference_blocked():
        vb.fit(problem)
    with pytest.raises(Blocked, match="information_gain"), inference_blocked():
        information_gain(np.ones(2), np.full(2, 3.0))
    with pytest.raises(Blocked, match="jumps"), inference_blocked():
        problem.prior.jumps(np.zeros(90))


def test_every_piece_is_the_readers_and_every_lesson_gives_one(finale):
    used = [*vars(finale["mine"]).values(), finale["whole_fit"]]
    assert [piece.label for piece in used if piece.yours is None] == []
    assert {piece.label[0] for piece in used} == set("12345678")


def test_the_fit_is_the_packages(finale, package):
    _, posterior = package
    assert rms(finale["my_mean"] - posterior.mean) < 0.005
    assert finale["my_precisions"] == pytest.approx(posterior.precisions, rel=0.05)
    assert finale["my_tau"] == pytest.approx(posterior.tau.mean, rel=0.05)
    assert rms(finale["my_std"] - posterior.std) < 0.03 * rms(posterior.std)


def test_the_check_is_the_packages(finale, package):
    sampled = vb.importance_sample(*package, n_samples=1000, rounds=3, progress=False)
    assert finale["my_ess"] > 0.5 and finale["my_k"] < 0.7
    # Both hold Monte Carlo error, but each is much nearer to the other than to q.
    _, posterior = package
    centre, covariance = finale["mine"].weighted_moments(finale["my_thetas"], finale["my_logs"])
    W = finale["my_W"]
    mean, std = finale["my_mean"] + W @ centre, np.sqrt(np.diag(W @ covariance @ W.T))
    assert rms(mean - sampled.mean) < 0.3 * rms(posterior.mean - sampled.mean)
    assert rms(std - sampled.std) < 0.15 * rms(posterior.std - sampled.std)


def test_the_lump_is_found(finale):
    truth, _ = finale["specimen"].reveal()
    mean = finale["my_mean"]
    assert np.array_equal(mean > mean.max() / 2, truth > 0)
    assert np.exp(mean[truth > 0].mean()) == pytest.approx(np.exp(truth.max()), rel=0.02)


def test_the_error_bars_that_miss_are_the_two_smallest(finale):
    errors, std = np.abs(finale["my_mean"] - finale["specimen"].reveal()[0]), finale["my_std"]
    missed = np.flatnonzero(errors > 1.96 * std)
    assert set(missed) == set(np.argsort(std)[:2])
    assert errors[missed].max() < 0.02
    assert finale["my_precisions"].size == 6


def test_q_is_too_wide_along_the_first_direction(finale):
    _, covariance = finale["mine"].weighted_moments(finale["my_thetas"], finale["my_logs"])
    assert np.sqrt(covariance[0, 0] * finale["my_precisions"][0]) < 0.6


def test_the_stored_notebook_gives_nothing_away():
    cells = code_between(markup.read(LESSONS[-1]).cells, HUNT, ADVICE)
    outputs = [output for cell in cells for output in cell.outputs]
    assert {output.output_type for output in outputs} == {"stream"}
    lines = [line for output in outputs for line in output.text.splitlines()]
    assert [line for line in lines if "This cell ran" not in line] == [
        "over 100 effective draws: True; k under 0.7: True",
        "The truth stays hidden until you give the lump's centre and its modulus.",
    ]


def test_a_reader_who_looks_and_answers_sees_the_map_and_the_truth(finale, capsys):
    model, (truth, _) = finale["specimen"].model, finale["specimen"].reveal()
    x, y = element_centres(model.mesh)[:90][truth > 0].mean(axis=0)
    for cell in code_between(markup.read(LESSONS[-1]).cells, HUNT, ADVICE)[-2:]:
        source = cell.source.replace("look = False", "look = True")
        source = source.replace("centre = None", f"centre = ({x + 3}, {y - 4})")
        exec(source.replace("modulus = None", "modulus = 3"), dict(finale))
    printed = capsys.readouterr().out
    assert "The fitted map of the stiffness" in printed and "the true map" in printed
    assert f"({x:.1f}, {y:.1f}), which is 5.0 from yours" in printed
    assert f"Its modulus is {np.exp(truth.max()):.1f}, and you said 3.0." in printed
    assert "exact sd over sd of q" in printed and "Your number is ln E" not in printed


def test_a_reader_who_gives_the_logarithm_of_the_modulus_is_told_so(capsys):
    specimen = hidden_specimen(8)
    truth, _ = specimen.reveal()
    compare_with_truth(specimen, truth, np.ones(90), (5, 5), round(truth.max(), 1))
    assert "Your number is ln E" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("centre", "modulus", "cure"),
    [(5, 3, "two numbers"), ("left", 3, "two numbers"), ((5, 5), (1, 2), "one number")],
)
def test_an_answer_in_the_wrong_form_is_refused(centre, modulus, cure, capsys):
    with pytest.raises(vb.InputError, match=cure):
        compare_with_truth(hidden_specimen(0), np.zeros(90), np.ones(90), centre, modulus)
    assert capsys.readouterr().out == ""


def test_each_number_hides_another_lump_in_data_of_the_stated_noise():
    specimens = [hidden_specimen(number) for number in range(20)]
    assert len({specimen.reveal()[0].tobytes() for specimen in specimens}) == 20
    for specimen in specimens:
        truth, noise_std = specimen.reveal()
        assert 4 <= np.count_nonzero(truth) <= 25
        noise = specimen.data - specimen.model.predict(truth)
        assert rms(noise) == pytest.approx(noise_std, rel=0.2)
    with pytest.raises(vb.InputError, match="number"):
        hidden_specimen(-1)

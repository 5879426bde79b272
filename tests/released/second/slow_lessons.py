"""The diagrams and explorers of commit 0e0f4f4, which are slow. `.ci/released` runs this file."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from vbhelpers.course.diagrams import learning_the_prior, linearised_likelihood, variational_updates
from vbhelpers.course.explorers.elements_in_one_dimension import modulus
from vbhelpers.course.explorers.your_own_data import FitTool

import vbhelpers as vb
from tests.released.promises import callables, find

NOT_PICTURES = ("coverages", "patterns", "EvidenceBars", "EvidenceBars.show")
NOT_EXPLORERS = ("modulus", "FitTool", "FitTool.move", "FitTool.fit", "FitTool.save")


def others(part, left_out):
    return [name for name in callables("second", [part]) if name.split(":")[1] not in left_out]


def is_drawn(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    return any(axes.has_data() or axes.texts for axes in figure.axes)


@pytest.fixture
def arguments(sheet, specimen, result, rng):
    """What each diagram that takes arguments is given. Those that take axes get them first."""
    problem = vb.examples.linear()
    model, truth, posterior = problem.model, problem.truth, vb.fit(problem, d_theta=9)
    line, H = np.linspace(0, 1, 5), np.array([[4.0, -3.0], [-3.0, 6.0]])
    on_axes = {
        "bayes_with_springs:density_map": (line, line, np.outer(line, line), ("a", "b")),
        "bayes_with_springs:ellipse": (np.zeros(2), H),
        "elements_in_one_dimension:matrix": (H, "H", 1),
        "learning_the_prior:calibration_axes": ("Calibration",),
        "your_own_model:cells": (np.zeros(64), "Truth", "ln a", (-1, 1), (0, 9)),
    }
    figures = {
        "adjoints:element_forces": (np.ones(198), 41, "Forces"),
        "bayes_with_springs:pulled_springs": (2,),
        "bayes_with_springs:reading_a_likelihood": (0.5, 0.05),
        "elements_in_one_dimension:pulled_chain": (1 + line, 0.5),
        "elements_in_one_dimension:moved_squares": ({"Grow": np.positive, "Shrink": np.negative},),
        "forward_model:sparsity": (np.eye(242),),
        "hyperelasticity:tangents": (np.log, np.array([2.0, 0.6, 0.9])),
        "importance_sampling:exact_and_q": (problem, posterior),
        "learning_the_prior:calibration": ({"Panel": {"honest": rng.normal(size=99)}},),
        "learning_the_prior:against_truth": (model, truth, posterior.mean, posterior.std),
        "linearised_likelihood:two_patterns": (model, truth, 1e6),
        "mean_and_edges:jumps": (model, truth),
        "stiefel_optimisation:ellipse_and_cost": (H,),
        "stiefel_optimisation:paths_on_a_sphere": (np.array([9.0, 3.0, 1.0]), {"path": np.eye(3)}),
        "trusting_error_bars:two_peaks": (problem, vb.fit(problem, covariance="full"), truth),
        "trusting_error_bars:hamiltonian_move": (H,),
        "variational_updates:evidence_bars": (["a", "b"], [1.0, 2.0], [2.0, 1.0], 3.0),
        "your_own_data:sheet_and_data": (sheet,),
        "your_own_data:map_and_residual": (specimen, result.posterior),
        "your_own_data:maps": (result, dict.fromkeys("ab", result.posterior.mean), (-1, 1), "ln E"),
        "your_own_data:poisson_intervals": (dict.fromkeys("ab", (result,)), 0.45),
        "your_own_model:rod": (np.zeros(4), line, line),
    }
    return on_axes, figures


@pytest.mark.calls("course.diagrams")
def test_every_diagram_is_drawn(arguments, block):
    on_axes, figures = arguments
    for name in others("course.diagrams", NOT_PICTURES):
        short = name.removeprefix("course.diagrams.")
        if short in on_axes:
            figure = Figure()
            find(name)(figure.subplots(), *on_axes[short])
        else:
            figure = find(name)(*figures.get(short, ()))
        assert is_drawn(figure), name

    assert_allclose(learning_the_prior.coverages(np.array([0.0, 99.0]))[1:-1], 0.5)
    most, least = linearised_likelihood.patterns(block.model, block.truth)
    G = block.model.jacobian(block.truth)
    assert np.linalg.norm(G @ most) > np.linalg.norm(G @ least)
    axes = Figure().subplots()
    variational_updates.EvidenceBars(axes, ["q"], log_evidence=3.0).show([1.0], [2.0])
    assert axes.patches[-1].get_height() == 2


@pytest.mark.calls("course.explorers")
def test_every_explorer_draws_a_picture_and_gives_its_numbers(folder):
    for name in others("course.explorers", NOT_EXPLORERS):
        explorer = find(name)()
        assert explorer.controls and is_drawn(explorer.figure) and explorer.move(), name

    assert_allclose(modulus(np.linspace(0, 10, 101), contrast=4.0).max(), 4)
    tool = FitTool()
    assert tool.move(poisson=0.4, crop=8)
    tool.fit()
    tool.save()
    assert tool.result.poisson[0] == 0.4 and (folder / "results" / "stiffness.csv").exists()

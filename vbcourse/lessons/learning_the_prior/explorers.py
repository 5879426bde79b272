"""The scale ε set by hand, a Matérn field on a row, and three priors on any kind of tissue."""

from dataclasses import replace
from functools import lru_cache

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons.learning_the_prior.diagrams import ELEMENTS, _Comparison, _Profile
from vbhelpers.examples import KINDS, phantom
from vbhelpers.forward import ElasticModel
from vbhelpers.inference.fit import fit
from vbhelpers.inference.posterior import Posterior
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.validation.coverage import score

NAMES = "fixed", "learnt"
TITLES = {"fixed": "ε = 0.02", "learnt": "One layer, learnt ε", "layered": "Two layers"}
SCALES = 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0
ROW = 200  # cells, which is ten of the longest range on offer


@lru_cache(maxsize=len(SCALES))
def _fit_with_scale(epsilon: float) -> Posterior:
    problem = phantom("graded", elements=ELEMENTS).problem()
    assert isinstance(problem.prior, JumpPrior)
    prior = replace(problem.prior, epsilon=epsilon)
    return fit(replace(problem, prior=prior), covariance="full", progress=False)


def explore_scale() -> Explorer:
    """Return the full posterior of the graded tissue, for an ε that is set by hand."""
    specimen = phantom("graded", elements=ELEMENTS)
    model, truth = specimen.problem().model, specimen.truth
    assert isinstance(model, ElasticModel)
    picture = _Comparison(model, truth, "A small ε makes terraces, and a large one lets noise in")

    def draw(epsilon: float) -> Frame:
        posterior = _fit_with_scale(epsilon)
        picture.show(posterior.mean, posterior.std)
        result = score(posterior, truth)
        caption = (
            f"The RMS error is {result.rms_error:.2f}. "
            f"The 95% intervals hold the truth in {result.coverage:.0%} of the elements."
        )
        return Frame(caption, {"error": result.rms_error, "coverage": result.coverage})

    slider = widgets.SelectionSlider(options=SCALES, value=0.02, description="scale ε")
    description = "A lump in a graded background, its fitted map, and a cut with error bars."
    stops = {"epsilon": SCALES}
    return Explorer(picture.figure, draw, {"epsilon": slider}, description, stops=stops)


def explore_matern() -> Explorer:
    """Return a row of cells on springs under one push, and under random pushes on every cell."""
    cells, L = np.arange(ROW), np.diff(np.eye(ROW), axis=0)
    # K = κ²I + LᵀL has the same eigenvectors for every κ, so a move needs no solve.
    eigenvalues, modes = np.linalg.eigh(L.T @ L)
    pushes = modes.T @ np.random.default_rng(0).normal(size=(ROW, 3))

    figure, (left, right) = panels(2, height=3.3)
    figure.set_figwidth(10)
    (response,) = left.plot(cells, np.zeros(ROW), "k")
    left.set(title="One push is felt over about one range", xlabel="cell")
    left.set(ylabel="height, as a share of the peak", xlim=(0, ROW), ylim=(0, 1.05))
    draws = right.plot(cells, np.zeros((ROW, 3)))
    right.set(title="Random pushes make hills: three draws", xlabel="cell", ylabel="height S")
    right.set(xlim=(0, ROW), ylim=(-1.6, 1.6))

    def draw(reach: float, size: float) -> Frame:
        compliances = 1 / (reach**-2 + eigenvalues)
        sigma = size / np.sqrt(np.mean(compliances**2))
        one, fields = modes @ (compliances * modes[ROW // 2]), sigma * modes * compliances @ pushes
        response.set_ydata(one / one.max())
        for line, field in zip(draws, fields.T, strict=True):
            line.set_ydata(field)
        jump = sigma * np.sqrt(compliances**2 @ eigenvalues / len(L))
        caption = f"Neighbouring cells typically differ by {jump:.3f}."
        return Frame(caption, {"jump": jump, "sigma": sigma, "response": one, "fields": fields})

    controls = {
        "reach": widgets.FloatSlider(10, min=1, max=20, step=0.5, readout_format=".1f"),
        "size": widgets.FloatSlider(0.4, min=0.05, max=0.6, step=0.01),
    }
    controls["reach"].description, controls["size"].description = "range, in cells", "size"
    description = "The shape of a row of cells on springs, under one push and under random pushes."
    stops = {"reach": [1.0, 2.0, 5.0, 10.0, 20.0], "size": [0.1, 0.2, 0.4, 0.6]}
    return Explorer(figure, draw, controls, description, stops=stops)


@lru_cache(maxsize=96)
def _fit(kind: str, snr: float, name: str) -> Posterior:
    problem = phantom(kind, snr=snr, elements=ELEMENTS).problem()
    learnt, layered = name != "fixed", name == "layered"
    return fit(problem, covariance="full", learn_prior=learnt, smooth_layer=layered, progress=False)


def explore() -> Explorer:
    """Return a cut through the fit with each of three priors, for any kind of tissue and SNR."""
    figure, axes = panels(3, height=3.5)
    figure.suptitle("A band can be trusted only if it holds the true values")
    cuts = {
        name: _Profile(panel, title, (-1.5, 1.8))
        for panel, (name, title) in zip(axes, TITLES.items(), strict=True)
    }
    for panel in axes[1:]:
        panel.label_outer()
        panel.get_legend().remove()

    def draw(kind: str, snr: float) -> Frame:
        truth = phantom(kind, elements=ELEMENTS).truth
        numbers, sentences = {"epsilon": _fit(kind, snr, "learnt").history.epsilons[-1]}, []
        for name, cut in cuts.items():
            posterior = _fit(kind, snr, name)
            cut.show(truth, posterior.mean, posterior.std)
            result = score(posterior, truth)
            miss = np.max(np.abs(posterior.mean - truth) / posterior.std)
            numbers |= {f"{name} error": result.rms_error, f"{name} coverage": result.coverage}
            numbers |= {f"{name} width": result.median_std, f"{name} miss": miss}
            sentences.append(
                f"{TITLES[name]}: RMS error {result.rms_error:.2f}, "
                f"coverage {result.coverage:.0%}, worst miss {miss:.0f} sd."
            )
        return Frame(" ".join(sentences), numbers)

    controls = {
        "kind": widgets.SelectionSlider(options=KINDS, value="random", description="tissue"),
        "snr": snr_slider(1e4, high=1e6),
    }
    description = "A cut through the tissue, with the error bars of each of three priors."
    stops: dict[str, list[object]] = {"kind": ["graded", "random"], "snr": [1e2, 1e4, 1e6]}
    return Explorer(figure, draw, controls, description, stops=stops)

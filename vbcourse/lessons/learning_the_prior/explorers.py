"""A fixed ε against a learnt one, on any kind of tissue."""

from functools import lru_cache

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons.learning_the_prior.diagrams import LEVELS, calibration_axes, coverages
from vbhelpers.examples import KINDS, phantom
from vbhelpers.forward import ElasticModel
from vbhelpers.inference.fit import fit
from vbhelpers.inference.posterior import Posterior
from vbhelpers.plots import FieldMap
from vbhelpers.validation.coverage import score

ELEMENTS = 20
NAMES = "fixed", "learnt"


@lru_cache(maxsize=64)
def _fit(kind: str, snr: float, name: str) -> Posterior:
    problem = phantom(kind, snr=snr, elements=ELEMENTS).problem()
    return fit(problem, covariance="full", learn_prior=name == "learnt", progress=False)


def explore() -> Explorer:
    """Return both maps and their calibration curves, for any kind of tissue and SNR."""
    model = phantom("graded", elements=ELEMENTS).problem().model
    assert isinstance(model, ElasticModel)
    figure, axes = panels(2, 2)
    titles = "Truth", "Fixed ε", "Learnt ε"
    maps = [FieldMap(axes[k], model, titles[i], "ln E") for i, k in enumerate((0, 2, 3))]
    calibration_axes(axes[1], "Calibration")
    curves = [axes[1].plot(LEVELS, LEVELS, label=name)[0] for name in NAMES]
    axes[1].legend(loc="center right", fontsize=8)

    def draw(kind: str, snr: float) -> Frame:
        truth = phantom(kind, elements=ELEMENTS).truth
        maps[0].show(truth)
        epsilon = _fit(kind, snr, "learnt").history.epsilons[-1]
        numbers, caption = {"epsilon": epsilon}, f"The learnt ε is {epsilon:.2g}."
        for name, picture, curve in zip(NAMES, maps[1:], curves, strict=True):
            posterior = _fit(kind, snr, name)
            z, result = (posterior.mean - truth) / posterior.std, score(posterior, truth)
            picture.show(posterior.mean)
            curve.set_ydata(coverages(z))
            numbers |= {f"{name} error": result.rms_error, f"{name} coverage": result.coverage}
            numbers[f"{name} width"] = result.median_std
            caption += (
                f" {name.capitalize()}: RMS error {result.rms_error:.3f}, 95% intervals cover "
                f"{result.coverage:.0%}, worst miss {np.abs(z).max():.0f} sd."
            )
        for one in maps:
            one.image.set_clim(min(truth.min(), -0.2), max(truth.max(), 0.2))
        return Frame(caption, numbers)

    controls = {
        "kind": widgets.SelectionSlider(options=KINDS, value="random", description="tissue"),
        "snr": snr_slider(1e4, high=1e6),
    }
    description = "The truth, the maps with a fixed and a learnt ε, and their calibration curves."
    return Explorer(figure, draw, controls, description)

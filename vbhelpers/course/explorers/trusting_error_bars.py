"""Three kinds of error bar against the true error."""

from functools import lru_cache

import ipywidgets as widgets

import vbhelpers as vb
from vbhelpers.course import Explorer, Frame, panels, snr_slider
from vbhelpers.course.explorers._example import example
from vbhelpers.plots import Cut, FieldMap

KINDS = ("subspace", "full", "full with 8 refits")


@lru_cache(maxsize=64)
def _posterior(snr: float, kind: str) -> vb.Posterior:
    problem = example(snr).problem
    if kind == "subspace":
        return vb.fit(problem, 9, progress=False)
    return vb.fit(problem, covariance="full", refits=8 * ("refits" in kind), progress=False)


def explore() -> Explorer:
    """Return the error in units of the error bar, for any SNR and kind of posterior."""
    _, model, truth, _ = example()
    figure, axes = panels(3)
    std = FieldMap(axes[0], model, "Standard deviation", "sd of ln E")
    surprise = FieldMap(axes[1], model, "Error over sd", "(mean − truth)/sd", (-4, 4), signed=True)
    cut = Cut(axes[2], model, truth, "Along the diagonal")

    def draw(snr: float, kind: str) -> Frame:
        posterior = _posterior(snr, kind)
        std.show(posterior.std)
        surprise.show((posterior.mean - truth) / posterior.std)
        cut.show(posterior.mean, posterior.std)
        score = vb.score(posterior, truth)
        caption = (
            f"95% intervals cover {score.coverage:.0%} of the elements. "
            f"Median sd {score.median_std:.3f}; RMS error {score.rms_error:.3f}."
        )
        return Frame(caption, vars(score))

    kind = widgets.Dropdown(options=KINDS, value="full", description="posterior")
    description = "The standard deviation, the error in units of it, and a cut with error bars."
    return Explorer(figure, draw, {"snr": snr_slider(1e3), "kind": kind}, description)

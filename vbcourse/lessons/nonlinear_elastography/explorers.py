"""Example 2, in its three cases."""

from functools import cache

import ipywidgets as widgets

import vbhelpers as vb
from vbcourse import Explorer, Frame, d_theta_slider, panels
from vbcourse.lessons._example import Example, in_subspace, parts, rms
from vbhelpers.plots import Cut, FieldMap

DIRECTIONS = 40


@cache
def _fitted(case: str) -> tuple[Example, vb.SubspacePosterior]:
    problem = vb.examples.hyperelastic(case)
    return parts(problem), in_subspace(problem, DIRECTIONS)


def explore() -> Explorer:
    """Return the mean, standard deviation and a cut of any case, for any d_Θ."""
    _, model, truth, _ = _fitted("C")[0]
    figure, axes = panels(3)
    mean = FieldMap(axes[0], model, "Mean", "ln c₁", (6.8, 8.4))
    std = FieldMap(axes[1], model, "Standard deviation", "sd of ln c₁", (0, 1.4))
    cut = Cut(axes[2], model, truth, "Along the diagonal", "ln c₁")

    def draw(case: str, d_theta: int) -> Frame:
        example, whole = _fitted(case)
        posterior = whole.with_d_theta(d_theta)
        mean.show(posterior.mean)
        std.show(posterior.std)
        cut.show(posterior.mean, posterior.std)
        error, typical = rms(posterior.mean - truth), rms(posterior.std)
        calls = example.model.forward_calls
        caption = f"{calls} forward calls. RMS error {error:.3f}; RMS sd {typical:.3f}."
        return Frame(caption, {"error": error, "std": typical, "forward_calls": calls})

    case = widgets.Dropdown(options=["A", "B", "C"], value="C", description="case")
    controls = {"case": case, "d_theta": d_theta_slider(13, DIRECTIONS)}
    return Explorer(
        figure, draw, controls, "Example 2: the mean, its standard deviation and a cut."
    )

"""A large compression fitted with two laws, and Example 2 in its three cases."""

from functools import cache

import ipywidgets as widgets
import numpy as np

import vbhelpers as vb
from vbcourse import Explorer, Frame, d_theta_slider, panels
from vbcourse.lessons._example import Example, in_subspace, parts, rms
from vbcourse.lessons.nonlinear_elastography import compression
from vbcourse.lessons.nonlinear_elastography.diagrams import outlines
from vbhelpers.plots import Cut, maps

DIRECTIONS = 40
LAWS: dict[str, compression.Law] = {
    "linear": compression.LINEAR_LAW,
    "nonlinear": compression.TRUE_LAW,
}
MOST_PERCENT = 20  # well short of 26%, beyond which the finer mesh finds no equilibrium


@cache
def _fitted(case: str) -> tuple[Example, vb.SubspacePosterior]:
    problem = vb.examples.hyperelastic(case)
    return parts(problem), in_subspace(problem, DIRECTIONS)


@cache
def _squeezed(law: str, percent: int) -> tuple[Example, vb.SubspacePosterior]:
    problem = compression.squeezed(LAWS[law], percent)
    return parts(problem), in_subspace(problem, 1)


def explore_compression() -> Explorer:
    """Return the squeezed block, and the maps that the linear law and the true law find."""
    model, side = compression.between_plates(LAWS["linear"], 1, compression.ELEMENTS), 50
    figure, axes = panels(3, height=3.3)
    titled = {f"Fitted with the {law} law": np.zeros(model.size) for law in LAWS}
    fitted = maps(axes[1:], model, titled, "ln(c₁ / 1000)", (-0.3, 1.7))
    outlines(*axes[1:])
    axes[0].fill([0, side, side, 0], [0, 0, side, side], color="0.92")
    (grid,) = axes[0].plot([], [], "C0", linewidth=0.6)
    (plates,) = axes[0].plot([], [], "k", linewidth=3)
    axes[0].set(title="The squeezed block", xlabel="x", ylabel="y", aspect="equal")
    axes[0].set(xlim=(-10, 60), ylim=(-3, 57))
    figure.suptitle("The harder the squeeze, the more the linear law misses")

    def draw(percent: int) -> Frame:
        count = compression.ELEMENTS + 1
        nodes = (model.mesh.p.T + compression.true_displacements(percent)).reshape(count, count, 2)
        lines = np.concatenate([nodes, nodes.swapaxes(0, 1)])
        broken = np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        grid.set_data(*broken.reshape(-1, 2).T)
        top = side * (1 - percent / 100)
        plates.set_data([-9, 59, np.nan, -9, 59], [0, 0, np.nan, top, top])
        numbers: dict[str, object] = {}
        sentences = []
        for law, field in zip(LAWS, fitted, strict=True):
            example, posterior = _squeezed(law, percent)
            field.show(posterior.mean)
            error = rms(posterior.mean - example.truth)
            noise = posterior.noise_std / example.true_noise_std
            numbers |= {f"{law}_error": error, f"{law}_noise": noise, f"{law}_mean": posterior.mean}
            sentences.append(
                f"{law.capitalize()} law: RMS error {error:.2f}, "
                f"inferred noise {noise:.1f} times the true noise."
            )
        return Frame(" ".join(sentences), numbers)

    slider = widgets.IntSlider(10, min=1, max=MOST_PERCENT, description="compression, in %")
    description = "A squeezed block. The linear law loses the disc; the nonlinear law finds it."
    return Explorer(
        figure, draw, {"percent": slider}, description, stops={"percent": [1, 3, 5, 10, 15, 20]}
    )


def explore() -> Explorer:
    """Return the error, the standard deviation and a cut of any case, for any d_Θ."""
    _, model, truth, _ = _fitted("C")[0]
    figure, axes = panels(3, height=3.3)
    titled = dict.fromkeys(["The size of the actual error", "The standard deviation"], 0 * truth)
    actual, std = maps(axes[:2], model, titled, "in ln c₁ (yellow: 0.4 or more)", (0, 0.4))
    outlines(*axes[:2])
    cut = Cut(axes[2], model, truth, "Along the diagonal", "ln c₁")
    figure.suptitle("The errors lie on the outlines, but the subspace's sd does not")

    def draw(case: str, d_theta: int) -> Frame:
        example, whole = _fitted(case)
        posterior = whole.with_d_theta(d_theta)
        actual.show(np.abs(posterior.mean - truth))
        std.show(posterior.std)
        cut.show(posterior.mean, posterior.std)
        error, typical = rms(posterior.mean - truth), rms(posterior.std)
        calls = example.model.forward_calls
        caption = f"{calls} forward calls. RMS error {error:.3f}; RMS sd {typical:.3f}."
        return Frame(caption, {"error": error, "std": typical, "forward_calls": calls})

    case = widgets.Dropdown(options=["A", "B", "C"], value="C", description="case")
    controls = {"case": case, "d_theta": d_theta_slider(13, DIRECTIONS)}
    description = "The error is largest on the outlines, and the sd just above the clamp."
    return Explorer(figure, draw, controls, description, stops={"d_theta": [1, 2, 10, 13, 20, 40]})

"""The mean taking shape, step by step."""

from dataclasses import replace
from functools import lru_cache

import ipywidgets as widgets
import numpy as np
from matplotlib.collections import LineCollection

from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons._example import COLOUR_LIMITS, example, rms
from vbhelpers.inference.mean import fit_mean
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.inference.search import MeanHistory
from vbhelpers.plots import Cut, FieldMap


@lru_cache(maxsize=64)
def _history(snr: float, epsilon: float) -> MeanHistory:
    problem = example(snr).problem
    assert isinstance(problem.prior, JumpPrior)
    prior = replace(problem.prior, epsilon=epsilon)
    return fit_mean(replace(problem, prior=prior), progress=False).history


def explore() -> Explorer:
    """Return the mean and its edges after any number of steps, for any SNR and final ε."""
    _, model, truth, _ = example()
    mesh, inner = model.mesh, model.mesh.f2t[1] >= 0
    figure, axes = panels(3)
    mean = FieldMap(axes[0], model, "Mean", "ln E", COLOUR_LIMITS)
    edges = LineCollection(list(mesh.p.T[mesh.facets[:, inner].T]), cmap="Greys", clim=(0, 1.7))
    axes[1].add_collection(edges)
    axes[1].set(title="Jumps", xlabel="x", ylabel="y", xlim=(0, 10), ylim=(0, 10), aspect="equal")
    figure.colorbar(edges, cax=axes[1].inset_axes((1.04, 0, 0.05, 1)), label="|jump|")
    cut = Cut(axes[2], model, truth, "Along the diagonal", width=0)

    def draw(snr: float, iteration: int, epsilon: float) -> Frame:
        history = _history(snr, epsilon)
        step = min(iteration, len(history.means) - 1)
        mu = history.means[step]
        jumps = np.abs(np.subtract(*model.log_moduli(mu)[mesh.f2t[:, inner]]))
        mean.show(mu)
        edges.set_array(jumps)
        cut.show(mu, 0 * mu)
        error, objective = rms(mu - truth), history.objectives[step]
        caption = (
            f"Step {step} of {len(history.means) - 1}, taken at ε = {history.epsilons[step]:.2g}. "
            f"RMS error {error:.3f}."
        )
        return Frame(caption, {"error": error, "objective": objective})

    epsilons = [0.005, 0.02, 0.1, 0.3, 1, 3]
    controls = {
        "snr": snr_slider(1e4),
        "iteration": widgets.IntSlider(12, 0, 12, description="step"),
        "epsilon": widgets.SelectionSlider(options=epsilons, value=0.02, description="final ε"),
    }
    return Explorer(figure, draw, controls, "The mean, its jumps between elements, and a cut.")

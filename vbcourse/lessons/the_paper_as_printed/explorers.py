"""The paper's recipe beside the default, as the noise rises."""

from collections.abc import Callable
from functools import lru_cache

import ipywidgets as widgets
import numpy as np

import vbhelpers as vb
from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons._example import COLOUR_LIMITS, example, rms
from vbhelpers.inference.fit import VAGUE_PRECISION
from vbhelpers.inference.mean import fit_mean
from vbhelpers.inference.paper import fit_paper_mean
from vbhelpers.inference.search import MeanFit
from vbhelpers.inference.subspace import fit_subspace
from vbhelpers.plots import FieldMap

RECIPES: dict[str, Callable[..., MeanFit]] = {"as printed": fit_paper_mean, "our default": fit_mean}
RULES = [("I is small", "gain"), ("I has settled", "change")]


@lru_cache(maxsize=32)
def _mean(recipe: str, snr: float) -> MeanFit | str:
    """Return the fitted mean, or the reason why there is none."""
    try:
        return RECIPES[recipe](example(snr).problem, progress=False)
    except (vb.ForwardSolveError, vb.InputError) as error:
        return str(error)


def explore() -> Explorer:
    """Return the map, its error and its standard deviation, by either recipe and either rule."""
    _, model, truth, _ = example()
    figure, axes = panels(3)
    mean = FieldMap(axes[0], model, "Mean", "ln E", COLOUR_LIMITS)
    std = FieldMap(axes[1], model, "Standard deviation", "sd of ln E")
    lines = {recipe: axes[2].semilogy([], [], ".-", label=recipe)[0] for recipe in RECIPES}
    axes[2].set(xlabel="forward calls", ylabel="RMS error", xlim=(0, 30), ylim=(1e-5, 10))
    axes[2].legend(loc="upper right")

    def draw(recipe: str, rule: str, snr: float) -> Frame:
        for name, line in lines.items():
            line.set_data([], [])
            if isinstance(fit := _mean(name, snr), MeanFit):
                line.set_data(fit.history.calls, [rms(mu - truth) for mu in fit.history.means])
        fit = _mean(recipe, snr)
        for picture in mean, std:
            picture.image.set_visible(isinstance(fit, MeanFit))
        if isinstance(fit, str):
            return Frame(fit, {"error": np.inf, "calls": 0, "d_theta": 0, "largest_std": 0})
        # The eigensolver finds the directions of the Cayley steps, in time for a slider.
        q = fit_subspace(fit, VAGUE_PRECISION, None, "eigen", truth.size, False, rule)
        mean.show(q.mean)
        std.show(q.std)
        error, calls = rms(q.mean - truth), q.forward_calls
        caption = f"RMS error {error:.2g} after {calls} forward calls; {q.d_theta} directions."
        if not fit.converged:
            caption += f" Treat it with care: {fit.stop_reason}."
        numbers = {"error": error, "calls": calls, "d_theta": q.d_theta}
        return Frame(caption, numbers | {"largest_std": q.std.max()})

    controls = {
        "recipe": widgets.Dropdown(options=list(RECIPES), description="recipe"),
        "rule": widgets.Dropdown(options=RULES, description="stop when"),
        "snr": snr_slider(low=1e3),
    }
    description = "The mean and its standard deviation, and both recipes' errors call by call."
    return Explorer(figure, draw, controls, description)

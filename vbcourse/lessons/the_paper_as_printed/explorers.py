"""The paper's recipe step by step, and beside the default as the noise rises."""

from collections.abc import Callable
from functools import cache, lru_cache, partial

import ipywidgets as widgets
import numpy as np
from matplotlib.colors import LogNorm

import vbhelpers as vb
from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons._example import COLOUR_LIMITS, example, outline, rms
from vbcourse.lessons.mean_and_edges.checks import gauss_newton_step, jump_precisions
from vbcourse.lessons.the_paper_as_printed.checks import mean_as_printed, printed_update
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.inference.fit import VAGUE_PRECISION
from vbhelpers.inference.mean import fit_mean
from vbhelpers.inference.paper import fit_paper_mean
from vbhelpers.inference.search import MeanFit
from vbhelpers.inference.subspace import fit_subspace
from vbhelpers.plots import FieldMap

RECIPES: dict[str, Callable[..., MeanFit]] = {"as printed": fit_paper_mean, "our default": fit_mean}
RULES = [("I is small", "gain"), ("I has settled", "change")]
STEPS = 14  # by which the map has stopped changing
GUARD = 1e-6  # the lesson's stand-in for the paper's ε = 0
STD_LIMITS = (1e-4, 1.0)  # wide enough for every SNR on the slider


@cache
def _path(opening: int) -> Matrix:
    """Return Example 1's mean after each step, of which the first `opening` have no prior."""
    problem, model, _, _ = example()
    assert isinstance(problem.prior, vb.JumpPrior)
    L = problem.prior.L.toarray()

    def linearise(psi: Vector) -> tuple[Vector, Matrix]:
        point = model.linearise(psi)
        return point.prediction, point.jacobian.dense()

    update = partial(
        printed_update,
        linearise=linearise,
        data=problem.data,
        L=L,
        gauss_newton_step=gauss_newton_step,
    )
    return mean_as_printed(update, L, opening, STEPS, GUARD, jump_precisions)


def explore_steps() -> Explorer:
    """Return the paper's mean step by step, with the prior switched on sooner or later."""
    _, model, truth, _ = example()
    figure, (left, right) = panels(2, height=3.3)
    mean = FieldMap(left, model, "The mean, and the true outline", "ln E", COLOUR_LIMITS)
    outline(left, model, truth)
    (before,) = right.semilogy([], [], "C1o-", label="without the prior", zorder=3)
    (after,) = right.semilogy([], [], "C0o-", label="with the prior")
    right.set(title="The result needs both stages", xlabel="step", ylabel="RMS error of ln E")
    right.set(xlim=(-0.5, STEPS + 0.5), ylim=(3e-4, 2), xticks=range(0, STEPS + 1, 2))
    right.legend(loc="lower left", fontsize=9)

    def draw(opening: int, step: int) -> Frame:
        means = _path(opening)[: step + 1]
        steps, errors = np.arange(step + 1), [rms(mu - truth) for mu in means]
        mean.show(means[-1])
        before.set_data(steps[: opening + 1], errors[: opening + 1])
        after.set_data(steps[opening:], errors[opening:])
        return Frame(
            f"After step {step}, the RMS error is {errors[-1]:.4f}.", {"error": errors[-1]}
        )

    controls = {
        "opening": widgets.IntSlider(5, 0, 10, description="steps without the prior"),
        "step": widgets.IntSlider(STEPS, 0, STEPS, description="step"),
    }
    description = "A blotchy map becomes clean once the prior is on, and its error falls steeply."
    stops = {"opening": [0, 2, 10], "step": range(STEPS + 1)}
    return Explorer(figure, draw, controls, description, play="step", stops=stops)


@lru_cache(maxsize=32)
def _mean(recipe: str, snr: float) -> MeanFit | str:
    """Return the fitted mean, or the reason why there is none."""
    try:
        return RECIPES[recipe](example(snr).problem, progress=False)
    except (vb.ForwardSolveError, vb.InputError) as error:
        return str(error)


@lru_cache(maxsize=64)
def _posterior(recipe: str, snr: float, rule: str) -> vb.SubspacePosterior:
    fit = _mean(recipe, snr)
    assert isinstance(fit, MeanFit)
    # The eigensolver finds the directions of the Cayley steps, in time for a slider.
    return fit_subspace(fit, VAGUE_PRECISION, None, "eigen", fit.mean.size, False, rule)


def explore() -> Explorer:
    """Return the map, its error and its standard deviation, by either recipe and either rule."""
    _, model, truth, _ = example()
    figure, axes = panels(3)
    mean = FieldMap(axes[0], model, "Mean", "ln E", COLOUR_LIMITS)
    std = FieldMap(axes[1], model, "Standard deviation", "sd of ln E", STD_LIMITS)
    std.image.set_norm(LogNorm(*STD_LIMITS))
    outline(axes[0], model, truth)
    axes[2].set_title("Accuracy costs calls")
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
        q = _posterior(recipe, snr, rule)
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
    return Explorer(figure, draw, controls, description, stops={"snr": [1e3, 1e4, 1e7]})

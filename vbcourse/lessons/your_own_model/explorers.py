"""The marginals of the diffusion benchmark."""

import ipywidgets as widgets
import numpy as np
from scipy import stats

import vbhelpers as vb
from vbcourse import Explorer, Frame, panels
from vbhelpers.validation.mcmc import Chains


def explore(chains: Chains | None = None) -> Explorer:
    """Return the fitted Gaussian beside MCMC for any cell; without `chains`, from a short run."""
    problem = vb.examples.diffusion()
    posterior, truth = vb.fit(problem, covariance="full"), problem.truth
    samples = (chains or vb.mcmc_sample(problem, posterior, 40)).samples
    assert truth is not None
    figure, (where, marginal, trace) = panels(3)
    shown = where.imshow(truth.reshape(8, 8), origin="lower", extent=(0, 1, 0, 1))
    figure.colorbar(shown, cax=where.inset_axes((1.04, 0, 0.05, 1)), label="true ln a")
    where.set(xlabel="x", ylabel="y")
    (mark,) = where.plot([], [], "rs", markersize=16, markerfacecolor="none", markeredgewidth=2)

    def draw(cell: int) -> Frame:
        values, mean, std = samples[:, :, cell], posterior.mean[cell], posterior.std[cell]
        mark.set_data([(cell % 8 + 0.5) / 8], [(cell // 8 + 0.5) / 8])
        x = np.linspace(min(values.min(), mean - 3 * std), max(values.max(), mean + 3 * std), 200)
        marginal.clear()
        marginal.hist(values.ravel(), 25, density=True, color="0.7", label="MCMC")
        marginal.plot(x, stats.norm.pdf(x, mean, std), "C3", label="Gaussian")
        marginal.axvline(truth[cell], color="k", linestyle="--", label="truth")
        marginal.set(xlabel="ln a", ylabel="density", yticks=[])
        marginal.legend(fontsize=8)
        trace.clear()
        trace.plot(values.T, linewidth=0.6)
        trace.set(xlabel="sample of each chain", ylabel="ln a")
        caption = (
            f"Gaussian: mean {mean:.2f}, sd {std:.2f}. "
            f"MCMC: mean {values.mean():.2f}, sd {values.std():.2f}."
        )
        return Frame(caption, {"gaussian": (mean, std), "mcmc": (values.mean(), values.std())})

    controls = {"cell": widgets.IntSlider(19, 0, 63, description="cell")}
    return Explorer(figure, draw, controls, "One cell's Gaussian marginal beside its MCMC samples.")

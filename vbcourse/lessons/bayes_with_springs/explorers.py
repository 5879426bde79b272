"""Prior, likelihood and posterior for one spring, and the ridge of two."""

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons.bayes_with_springs.checks import bayes_on_grid, grid_moments

STEP = 0.01
TRUTH = np.log(2)
VIEW = (-1.0, 3.0)


def explore() -> Explorer:
    """Return both posteriors, with sliders for the SNR and the prior's width."""
    psi = np.arange(-3, 7, STEP)
    extension, seen = np.exp(-psi), (psi >= VIEW[0]) & (psi <= VIEW[1])
    figure, (left, right) = panels(2, height=3.4)
    styles = {"prior": "C2--", "likelihood": "C3:", "posterior": "C0"}
    curves = [left.plot(psi, 0 * psi, style, label=name)[0] for name, style in styles.items()]
    left.axvline(TRUTH, color="k", lw=0.8, label="truth")
    left.set(title="One spring", xlabel="Ψ", ylabel="height / peak", xlim=VIEW, ylim=(0, 1.4))
    left.legend(loc="upper center", ncols=2, fontsize=8)
    image = right.imshow([[0]], "Blues", vmin=0, vmax=1, origin="lower", extent=(*VIEW, *VIEW))
    figure.colorbar(image, label="posterior / peak")
    right.plot(TRUTH, TRUTH, "C1+", markersize=9)
    right.set(title="Two springs, end gauge only", xlabel="Ψ₁", ylabel="Ψ₂")

    def draw(snr: float, prior_std: float) -> Frame:
        # The readings are the true 0.5 and 1, and the precision is SNR / y².
        log_prior = -((psi / prior_std) ** 2) / 2
        one = -snr / 0.5**2 * (0.5 - extension) ** 2 / 2
        two = -snr * (1 - np.add.outer(extension, extension)) ** 2 / 2
        density, _ = bayes_on_grid(log_prior, one, STEP)
        ridge, _ = bayes_on_grid(np.add.outer(log_prior, log_prior), two, STEP**2)
        for curve, heights in zip(curves, (np.exp(log_prior), np.exp(one), density), strict=True):
            curve.set_ydata(heights / heights.max())
        image.set_data(ridge[np.ix_(seen, seen)].T / ridge.max())
        mean, std = grid_moments(psi, density, STEP)
        _, ridge_std = grid_moments(psi, ridge.sum(axis=1) * STEP, STEP)
        caption = (
            f"One spring: Ψ = {mean:.2f} with sd {std:.3f}; the truth is {TRUTH:.2f}. "
            f"Two springs: the sd of Ψ₁ is {ridge_std:.2f}."
        )
        return Frame(caption, {"mean": mean, "std": std, "ridge_std": ridge_std})

    width = widgets.FloatSlider(0.5, min=0.1, max=1.5, step=0.1, description="prior sd")
    controls = {"snr": snr_slider(1e2, low=1, high=1e4), "prior_std": width}
    description = "Prior, likelihood and posterior of one spring, and the curved ridge of two."
    return Explorer(figure, draw, controls, description)

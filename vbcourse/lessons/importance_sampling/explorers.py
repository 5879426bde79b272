"""The weights of draws from q."""

from functools import lru_cache

import ipywidgets as widgets
import numpy as np

import vbhelpers as vb
from vbcourse import Explorer, Frame, d_theta_slider, panels, snr_slider
from vbcourse.lessons._example import fitted
from vbhelpers.validation.importance import ImportanceCheck
from vbhelpers.validation.weights import normalise


@lru_cache(maxsize=128)
def _check(samples: int, snr: float, d_theta: int) -> ImportanceCheck:
    case, whole = fitted(snr)
    return vb.importance_sample(case.problem, whole.with_d_theta(d_theta), samples, progress=False)


def explore() -> Explorer:
    """Return the weighted draws, for any number of samples, SNR and d_Θ."""
    figure, (left, right) = panels(2, height=3.2)
    (drawn,) = left.plot([], [], ".", color="0.7", markersize=3)
    weighted = left.scatter([], [], color="C0", alpha=0.6)
    left.set(xlabel="Θ₁, in sd of q", ylabel="Θ₂, in sd of q", xlim=(-4, 4), ylim=(-4, 4))
    left.set(aspect="equal", title="Draws (grey), weights (blue area)")
    (carried,) = right.plot([], [])
    right.plot([0, 1], [0, 1], "k:")
    right.set(xlabel="share of the draws, heaviest first", ylabel="share of the weight")

    def draw(samples: int, snr: float, d_theta: int) -> Frame:
        check = _check(samples, snr, d_theta)
        variances = fitted(snr)[1].with_d_theta(d_theta).variances
        scaled = check.coordinates[:, :2] / np.sqrt(variances[:2])
        weights = normalise(check.log_weights)
        drawn.set_data(*scaled.T)
        weighted.set(offsets=scaled, sizes=1500 * weights)
        carried.set_data(
            np.linspace(0, 1, samples + 1), np.append(0, np.sort(weights)[::-1]).cumsum()
        )
        verdict = "reliable" if check.reliable else "not reliable"
        caption = (
            f"ESS {check.ess:.2g}, or {check.ess * samples:.0f} effective samples. "
            f"Pareto k {check.pareto_k:.1f}: {verdict}."
        )
        return Frame(caption, {"ess": check.ess, "effective": check.ess * samples})

    samples = widgets.SelectionSlider(options=[100, 200, 500, 1000, 4000], value=200)
    samples.description, d_theta = "samples", d_theta_slider(high=30)
    d_theta.min = 2
    controls = {"samples": samples, "snr": snr_slider(low=1e4), "d_theta": d_theta}
    return Explorer(
        figure, draw, controls, "Draws from q with their weights, of which a few hold most."
    )

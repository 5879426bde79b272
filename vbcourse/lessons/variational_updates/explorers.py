"""A Gaussian q fitted by hand, and the updates of q(Θ) and q(τ) one at a time."""

import ipywidgets as widgets
import numpy as np
from scipy import stats

from vbcourse import Explorer, Frame, d_theta_slider, panels, snr_slider
from vbcourse.lessons._example import fitted
from vbcourse.lessons.variational_updates.diagrams import EvidenceBars
from vbhelpers.inference.noise import Gamma
from vbhelpers.inference.updates import Factors, lower_bound, update_tau, update_theta

UPDATES = 12
RATIOS = np.linspace(0.005, 1.8, 300)  # of τ to its true value


def explore_by_hand() -> Explorer:
    """Return the posterior of one spring, with sliders for the centre and the width of q."""
    psi, cell = np.linspace(-6, 10, 3201, retstep=True)
    log_joint = stats.norm.logpdf(psi) + stats.norm.logpdf(0.5, np.exp(-psi), 0.2)
    log_evidence = float(np.log(np.exp(log_joint).sum() * cell))
    log_posterior = log_joint - log_evidence

    figure, (left, right) = panels(2)
    left.fill_between(psi, np.exp(log_posterior), color="0.8", label="posterior")
    (curve,) = left.plot(psi, 0 * psi, "C1", label="q")
    left.set(xlabel="log stiffness Ψ", ylabel="density", xlim=(-1, 3), ylim=(0, 2.3))
    left.legend(loc="upper right")
    bars = EvidenceBars(right, ["your q"], log_evidence)

    def draw(centre: float, width: float) -> Frame:
        log_q = stats.norm.logpdf(psi, centre, width)
        q = np.exp(log_q)
        F, KL = float(q @ (log_joint - log_q) * cell), float(q @ (log_q - log_posterior) * cell)
        curve.set_ydata(q)
        bars.show([F], [KL])
        caption = f"F = {F:.3f} and KL = {KL:.3f}, which add up to {F + KL:.3f}."
        return Frame(caption, {"bound": F, "divergence": KL})

    controls = {
        "centre": widgets.FloatSlider(1.4, min=0.2, max=1.6, step=0.05, description="centre of q"),
        "width": widgets.FloatSlider(0.24, min=0.18, max=0.6, step=0.02, description="sd of q"),
    }
    description = "A Gaussian q over a skewed posterior, and a bar that splits into F and KL."
    return Explorer(figure, draw, controls, description)


def explore() -> Explorer:
    """Return the bound and q(τ) after any number of updates from a poor start."""
    figure, (left, right) = panels(2)
    (gaps,) = left.plot([], [], "C0.-", label="every update")
    (current,) = left.plot([], [], "C1o", markersize=9, label="this update")
    left.set(xlabel="update", ylabel="F below its final value", xlim=(0.5, UPDATES + 0.5))
    left.set(yscale="log", ylim=(5e-7, 1e4), yticks=[1e3, 1, 1e-3, 1e-6])
    left.set_yticklabels(["1000", "1", "0.001", "≤ 1e-6"])
    (density,) = right.plot(RATIOS, 0 * RATIOS, "C1", label="q(τ)")
    right.axvline(1, color="k", linestyle="--", label="truth")
    right.set(xlabel="τ over its true value", ylabel="q(τ), scaled to its peak", ylim=(0, 1.25))
    left.legend(loc="upper right", ncols=2, fontsize=8)
    right.legend(loc="upper right", ncols=2, fontsize=8)

    def draw(snr: float, d_theta: int, iteration: int) -> Frame:
        case, whole = fitted(snr)
        fit, true_tau = whole.mean_fit, case.true_noise_std**-2
        vague = np.full(d_theta, 1e-10)
        guess = Gamma(fit.noise.size / 2, 10 * fit.noise.size / 2 / true_tau)
        start = Factors(fit.misfit, whole.directions.sensitivities[:d_theta], vague, vague, guess)
        states = [start]
        for count in range(4 * UPDATES):
            states.append((update_tau if count % 2 else update_theta)(states[-1], fit.noise))
        del states[0]
        bounds = np.array([lower_bound(state, fit.noise) for state in states])
        gap = np.maximum(bounds[-1] - bounds[:UPDATES], 1e-6)
        gaps.set_data(1 + np.arange(UPDATES), gap)
        now = iteration - 1
        current.set_data([iteration], [gap[now]])
        q = states[now].tau or guess
        values = stats.gamma.pdf(RATIOS, q.shape, scale=1 / q.rate / true_tau)
        density.set_ydata(values / values.max())
        caption = f"⟨τ⟩ is {q.mean / true_tau:.2f} of the truth, and F = {bounds[now]:.2f}."
        return Frame(caption, {"bound": bounds[now], "tau": q.mean, "gap": gap[now]})

    iteration = widgets.IntSlider(UPDATES, 1, UPDATES, description="update")
    controls = {"snr": snr_slider(), "d_theta": d_theta_slider(), "iteration": iteration}
    return Explorer(figure, draw, controls, "The bound rising, and q(τ) beside the true precision.")

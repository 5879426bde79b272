"""A Gaussian q fitted by hand, and the updates of q(Θ) and q(τ) one at a time."""

from functools import cache

import ipywidgets as widgets
import numpy as np
from scipy import stats

from vbcourse import Explorer, Frame, d_theta_slider, panels, snr_slider
from vbcourse.lessons._example import fitted
from vbcourse.lessons.variational_updates import checks as steps
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.inference.noise import Gamma
from vbhelpers.inference.updates import Factors, lower_bound, update_tau, update_theta

UPDATES = 12
RATIOS = np.linspace(0.005, 2.8, 560)  # of τ to its true value, which passes 2 at the highest SNR

# The lesson's five readings of one quantity, with their sensitivity and the prior's precision.
READINGS = np.array([-1.1, -0.4, 0.1, 0.5, 0.9])
SENSITIVITY, PRIOR_PRECISION = np.array([5.0]), np.array([0.25])
SHAPE = READINGS.size / 2  # of q(τ), which no update changes
LEVELS = np.array([0.03, 0.2, 0.6])  # of the contours, as shares of each density's peak


def explore_by_hand() -> Explorer:
    """Return the posterior of one spring, with sliders for the centre and the width of q."""
    psi, cell = np.linspace(-6, 10, 3201, retstep=True)
    log_joint = stats.norm.logpdf(psi) + stats.norm.logpdf(0.5, np.exp(-psi), 0.2)
    log_evidence = float(np.log(np.exp(log_joint).sum() * cell))
    log_posterior = log_joint - log_evidence

    figure, (left, middle, right) = panels(3, height=3.2)
    left.fill_between(psi, np.exp(log_posterior), color="0.8", label="posterior")
    (curve,) = left.plot(psi, 0 * psi, "C1", label="q")
    left.set(title="Fit q to the posterior", ylabel="density", ylim=(0, 2.3))
    left.legend(loc="upper right", fontsize=8)
    (penalty,) = middle.fill(psi, 0 * psi, color="C1", lw=0)
    middle.axhline(0, color="k", lw=0.6)
    middle.set(title="The net area is KL", ylabel="q ln(q / posterior)", ylim=(-0.6, 4))
    for axes in left, middle:
        axes.set(xlabel="log stiffness Ψ", xlim=(-2, 3))
    floor = -4  # only a very poor q has a lower F, and the caption still gives it
    (lower,) = right.bar(0, 0, 0.6, floor, color="C0", label="F")
    (upper,) = right.bar(0, 0, 0.6, color="C1", label="KL")
    right.axhline(log_evidence, color="k", linestyle="--", label="ln evidence")
    right.set(title="F rises as KL falls", xlabel="your q", ylabel="F + KL", xticks=[])
    right.set(xlim=(-0.7, 0.7), ylim=(floor, 0.2))
    right.legend(loc="upper center", ncols=3, fontsize=8, columnspacing=0.8, handlelength=1.5)

    def draw(centre: float, width: float) -> Frame:
        log_q = stats.norm.logpdf(psi, centre, width)
        q = np.exp(log_q)
        F, KL = float(q @ (log_joint - log_q) * cell), float(q @ (log_q - log_posterior) * cell)
        curve.set_ydata(q)
        penalty.set_xy(np.column_stack([psi, q * (log_q - log_posterior)]))
        lower.set_height(F - floor)
        upper.set(y=F, height=KL)
        caption = f"F = {F:.3f} and KL = {KL:.3f}, which add up to {F + KL:.3f}."
        return Frame(caption, {"bound": F, "divergence": KL})

    controls = {
        "centre": widgets.FloatSlider(1.4, min=0.2, max=1.6, step=0.01, description="centre of q"),
        "width": widgets.FloatSlider(0.24, min=0.16, max=0.7, step=0.01, description="sd of q"),
    }
    stops = {"centre": [0.35, 0.6, 0.75, 0.9, 1.15, 1.4], "width": [0.17, 0.24, 0.34, 0.5, 0.68]}
    description = "A Gaussian q over a skewed posterior, their mismatch, and a bar of F and KL."
    return Explorer(figure, draw, controls, description, stops=stops)


def explore_updates() -> Explorer:
    """Return q settling on the posterior of five readings, and its path up the bound."""
    thetas, taus = np.linspace(-2.4, 2.4, 121), np.linspace(0, 3.5, 400)[1:] ** 2
    misfits = READINGS @ READINGS + SENSITIVITY * thetas**2
    log_pear = (SHAPE - 1) * np.log(taus)[:, None] - np.outer(taus, misfits) / 2
    log_pear -= PRIOR_PRECISION * thetas**2 / 2
    figure, (left, right) = panels(2, height=3.7)
    pear = np.exp(log_pear - log_pear.max())
    left.contourf(thetas, taus, pear, [*LEVELS, 1], colors=["0.88", "0.74", "0.6"])
    left.fill([], [], "0.74", label="posterior")
    (contours,) = left.plot([], [], "C1", label="q")
    left.set(title="Each update reshapes q one way", xlabel="Θ", ylabel="τ", ylim=(0, 7))
    left.legend(loc="upper right", fontsize=8)

    widths, means = np.linspace(0.1, 1.3, 40), np.linspace(0.03, 5.3, 60)
    landscape = [[_toy_bound(width, mean) for width in widths] for mean in means]
    hill = right.contourf(widths, means, landscape, np.linspace(-9, -6.6, 9), extend="min")
    figure.colorbar(hill, label="F")
    (trail,) = right.plot([], [], "C3.-", markeredgecolor="w", markeredgewidth=0.5)
    (mark,) = right.plot([], [], "C1o", markeredgecolor="k", markersize=8)
    right.set(title="Each update climbs F", xlabel="sd of Θ under q", ylabel="mean of τ under q")

    def draw(step: int, guess: float) -> Frame:
        path = _toy_path(guess)[: step + 1]
        width, mean = path[-1]
        contours.set_data(*_contours_of_q(width, mean, taus))
        trail.set_data(*path.T)
        mark.set_data([width], [mean])
        F = _toy_bound(width, mean)
        done = f"Update {step} changed {'q(Θ)' if step % 2 else 'q(τ)'}" if step else "The start"
        caption = f"{done}: the sd of Θ is {width:.2f}, ⟨τ⟩ = {mean:.2f} and F = {F:.3f}."
        return Frame(caption, {"width": width, "tau": mean, "bound": F})

    guesses = [0.1, 0.2, 0.5, 1, 2, 3, 5]
    controls = {
        "step": widgets.IntSlider(UPDATES, 0, UPDATES, description="update"),
        "guess": widgets.SelectionSlider(options=guesses, description="first guess of τ"),
    }
    stops = {"step": range(UPDATES + 1), "guess": [0.1, 1, 5]}
    description = "Egg-shaped contours of q on a pear-shaped posterior, and a staircase up a hill."
    return Explorer(figure, draw, controls, description, play="step", stops=stops)


def _toy_bound(width: float, mean_tau: float) -> float:
    precisions = np.array([width**-2])
    misfit = steps.expected_misfit(READINGS, SENSITIVITY, precisions)
    return steps.bound(misfit, READINGS.size, PRIOR_PRECISION, precisions, SHAPE, SHAPE / mean_tau)


@cache
def _toy_path(mean_tau: float) -> Matrix:
    """Return the sd of Θ and ⟨τ⟩ at the start, and after each update."""
    precisions = np.array([2.0])  # any start will do, since the first update replaces it
    path = [(precisions[0] ** -0.5, mean_tau)]
    for _ in range(UPDATES // 2):
        precisions = steps.update_theta(mean_tau, SENSITIVITY, PRIOR_PRECISION)
        path.append((precisions[0] ** -0.5, mean_tau))
        a, b = steps.update_tau(READINGS, SENSITIVITY, precisions)
        mean_tau = a / b
        path.append((precisions[0] ** -0.5, mean_tau))
    return np.array(path)


def _contours_of_q(width: float, mean_tau: float, taus: Vector) -> Matrix:
    """Return Θ and τ along each contour of q, with NaN between one contour and the next."""
    log_q_tau = (SHAPE - 1) * np.log(taus) - SHAPE / mean_tau * taus
    loops = []
    for level in LEVELS:
        room = log_q_tau - log_q_tau.max() - np.log(level)  # which Θ²/(2 width²) uses up
        theta, tau = width * np.sqrt(2 * room[room > 0]), taus[room > 0]
        across = np.concatenate([theta, -theta[::-1], [theta[0], np.nan]])
        loops.append([across, np.concatenate([tau, tau[::-1], [tau[0], np.nan]])])
    return np.hstack(loops)


def explore() -> Explorer:
    """Return the bound and q(τ) after any number of updates from a poor start."""
    figure, (left, right) = panels(2, height=3.3)
    (gaps,) = left.plot([], [], "C0.-", label="every update")
    (current,) = left.plot([], [], "C1o", markersize=9, label="this update")
    left.set(title="Each update closes the gap", xlabel="update", xlim=(0.5, UPDATES + 0.5))
    left.set(ylabel="final F minus current F", yscale="log", ylim=(3e-7, 1e5))
    left.set_yticks([1e3, 1, 1e-3, 1e-6], ["1000", "1", "0.001", "≤ 1e-6"])
    (density,) = right.plot(RATIOS, 0 * RATIOS, "C1", label="q(τ)")
    right.axvline(1, color="k", linestyle="--", label="truth")
    right.set(title="The estimate of the noise settles", xlabel="τ over its true value")
    right.set(ylabel="q(τ), scaled to its peak", ylim=(0, 1.25))
    left.legend(loc="upper right", ncols=2, fontsize=8)
    right.legend(loc="upper right", fontsize=8, ncols=2, columnspacing=0.8, handlelength=1.5)

    @cache
    def history(snr: float, d_theta: int) -> tuple[list[Gamma], Vector]:
        """Return q(τ) and F after each update, until well after they have settled."""
        case, whole = fitted(snr)
        fit, vague = whole.mean_fit, np.full(d_theta, 1e-10)
        guess = Gamma(fit.noise.size / 2, 10 * fit.noise.size / 2 * case.true_noise_std**2)
        states = [
            Factors(fit.misfit, whole.directions.sensitivities[:d_theta], vague, vague, guess)
        ]
        for count in range(4 * UPDATES):
            states.append((update_tau if count % 2 else update_theta)(states[-1], fit.noise))
        bounds = np.array([lower_bound(state, fit.noise) for state in states[1:]])
        return [state.tau or guess for state in states[1:]], bounds

    def draw(snr: float, d_theta: int, iteration: int) -> Frame:
        (factors, bounds), true_tau = history(snr, d_theta), fitted(snr)[0].true_noise_std ** -2
        gap = np.maximum(bounds[-1] - bounds[:UPDATES], 1e-6)
        gaps.set_data(1 + np.arange(UPDATES), gap)
        now = iteration - 1
        current.set_data([iteration], [gap[now]])
        q = factors[now]
        values = stats.gamma.pdf(RATIOS, q.shape, scale=1 / q.rate / true_tau)
        density.set_ydata(values / values.max())
        caption = f"⟨τ⟩ is {q.mean / true_tau:.2f} of the truth, and F = {bounds[now]:.2f}."
        numbers = {"bound": bounds[now], "tau": q.mean, "gap": gap[now], "density": values}
        return Frame(caption, numbers)

    iteration = widgets.IntSlider(UPDATES, 1, UPDATES, description="update")
    controls = {"snr": snr_slider(), "d_theta": d_theta_slider(), "iteration": iteration}
    stops = {"snr": (1e3, 1e5, 1e7), "d_theta": (9, 90), "iteration": range(1, UPDATES + 1)}
    description = "The bound nearing its final value, and q(τ) beside the true precision."
    return Explorer(figure, draw, controls, description, play="iteration", stops=stops)

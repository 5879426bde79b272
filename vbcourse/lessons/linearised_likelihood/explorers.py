"""Which patterns the data can see, the ellipse of a bar, and where the linearisation holds."""

from functools import cache

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons._example import example, in_subspace, outline
from vbcourse.lessons.linearised_likelihood.checks import spectrum
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.plots import FieldMap

STEPS = np.linspace(-1, 1, 41)
REACH = 1.96  # in sd, so that the shadow of the ellipse on an axis is an error bar


@cache
def _borrowed() -> tuple[Vector, float]:
    """Return the map μ and the noise's sd that the lesson takes from the package."""
    posterior = in_subspace(example().problem, 9)
    return posterior.mean, posterior.noise_std


def explore_patterns() -> Explorer:
    """Return 90 changes of one size to the map, and how far each moves the predictions."""
    _, model, truth, _ = example()
    mu, noise_std = _borrowed()
    y, patterns = model.predict(mu), 0.1 * spectrum(model.jacobian(mu))[1].T
    changes = np.array([model.predict(mu + pattern) - y for pattern in patterns]) / noise_std
    lengths = np.linalg.norm(changes, axis=1)

    figure, (left, middle, right) = panels(3, height=3.3)
    shape = FieldMap(left, model, "A change of the map", "change in ln E", (-0.04, 0.04), True)
    outline(left, model, truth)
    middle.axhspan(-1, 1, color="0.85", label="noise, ± σ")
    (dots,) = middle.plot(changes[0], "C1.", markersize=4)
    middle.set(title="What the sensors see", xlabel="measurement", ylim=(-8, 8))
    middle.set_ylabel("change in the prediction, in σ")
    middle.legend(loc="upper left", fontsize=8)
    right.semilogy(np.arange(1, 91), lengths, ".", color="0.5", markersize=4)
    (mark,) = right.plot([], [], "C1o", markersize=9)
    right.set(title="Same size, unequal effect", xlabel="pattern")
    right.set_ylabel("length of that change, in σ")
    right.set_yticks([1, 10], ["1", "10"])

    def draw(pattern: int) -> Frame:
        change, length = changes[pattern - 1], lengths[pattern - 1]
        shape.show(patterns[pattern - 1])
        dots.set_ydata(change)
        mark.set_data([pattern], [length])
        caption = f"As a vector, the change in the predictions has a length of {length:.1f} σ."
        return Frame(caption, {"pattern": patterns[pattern - 1], "length": length})

    controls = {"pattern": widgets.IntSlider(90, 1, 90, description="pattern")}
    stops = {"pattern": [*range(1, 11), *range(15, 86, 10), 88, 89, 90]}
    description = "A change in the stiffness, and its effect on the data beside the noise."
    return Explorer(figure, draw, controls, description, stops=stops)


def explore_bar() -> Explorer:
    """Return the plausible moduli of a bar with two halves, for any inner sensor and noise."""
    angles = np.linspace(0, 2 * np.pi, 400)
    circle = np.array([np.cos(angles), np.sin(angles)])
    figure, (sketch, plane) = panels(2, height=3.9)
    for half, name in enumerate(("Ψ₁", "Ψ₂")):
        sketch.barh(0, 1, 0.3, left=half, color=("0.8", "0.92")[half], ec="k")
        sketch.text(half + 0.5, 0, name, ha="center", va="center")
    sketch.barh(0, 0.15, 0.7, left=-0.15, fill=False, hatch="////")
    sketch.plot([2, 2.35], [0, 0], "C3>-", markevery=[1], lw=2)
    (sensors,) = sketch.plot([], [], "kv", markerfacecolor="gold", markersize=11, label="sensors")
    sketch.set(title="Two sensors on a pulled bar", xlabel="position", xticks=[0, 1, 2], yticks=[])
    sketch.set(xlim=(-0.2, 2.5), ylim=(-0.5, 0.7), aspect="equal")
    sketch.legend(loc="upper left", fontsize=8)

    (region,) = plane.fill(*circle, color="0.75", label="exact")
    (ellipse,) = plane.plot(*circle, "C1", label="linearised")
    (axis_lines,) = plane.plot([], [], "k", lw=0.8, label="axes of the ellipse")
    plane.set(title="The moduli that fit the readings", xlabel="Ψ₁", ylabel="Ψ₂", aspect="equal")
    plane.set(xlim=(-0.8, 0.8), ylim=(-0.8, 0.8), xticks=[-0.5, 0, 0.5], yticks=[-0.5, 0, 0.5])
    plane.legend(loc="lower left", fontsize=8)

    def draw(position: float, noise_std: float) -> Frame:
        G = -np.array([[1, 1], [1, position - 1]])
        linear = np.linalg.solve(G, REACH * noise_std * circle)
        # The readings are linear in the compliances e^(−Ψ), so the exact contour is known too.
        # Where it asks for a compliance below zero, it runs off to an infinite stiffness.
        exact = -np.log(np.maximum(1 - linear, 1e-9))
        s, vectors = spectrum(G)
        stds = noise_std / np.sqrt(s)
        long, short = (REACH * stds * vectors).T
        sensors.set_data([position, 2], [0.24, 0.24])
        region.set_xy(exact.T)
        ellipse.set_data(*linear)
        axis_lines.set_data(*np.array([-long, long, 0 * long, short, -short]).T)
        caption = f"The sd is {stds[0]:.2g} along the long axis, and {stds[1]:.2g} along the short."
        return Frame(caption, {"stds": stds, "exact": exact, "linear": linear})

    controls = {
        "position": widgets.FloatSlider(1.7, min=1, max=1.9, step=0.01, description="inner sensor"),
        "noise_std": widgets.FloatSlider(0.05, min=0.01, max=0.1, step=0.005, description="noise"),
    }
    controls["noise_std"].readout_format = ".3f"
    stops = {"position": [1, 1.2, 1.4, 1.6, 1.7, 1.8, 1.9], "noise_std": [0.01, 0.025, 0.05, 0.1]}
    description = "A bar with two sensors, and a long thin ellipse over a curved exact region."
    return Explorer(figure, draw, controls, description, stops=stops)


def explore() -> Explorer:
    """Return the exact and the linearised log likelihood along an eigenvector of GᵀG."""
    _, model, truth, _ = example()
    y, G = model.predict(truth), model.jacobian(truth)
    eigenvalues, vectors = spectrum(G)
    # The truth is symmetric, so largest entries tie. Take the signs of the lesson's pictures.
    _, pictured = spectrum(model.jacobian(_borrowed()[0]))
    vectors *= np.copysign(1, np.sum(vectors * pictured, axis=0))
    figure, (left, right) = panels(2, height=3.4)
    shape = FieldMap(left, model, "The direction w", "entry of w", (-0.4, 0.4), signed=True)
    outline(left, model, truth)
    (band,) = right.fill([0], [0], color="0.9", label="error bar")
    (exact,) = right.plot(STEPS, STEPS, "k", lw=2.5, label="exact")
    (linear,) = right.plot(STEPS, STEPS, "C1--", label="linearised")
    right.set(title="Does the parabola hold?", xlabel="fraction of the step length")
    right.set(ylabel="change in log likelihood", xlim=(-1, 1), ylim=(-12, 2.5))
    right.legend(loc="upper center", ncols=3, fontsize=8, columnspacing=0.8, handlelength=1.5)

    @cache
    def changes(direction: int, length: float) -> Matrix:
        w = vectors[:, direction - 1]
        return np.array([model.predict(truth + h * w) - y for h in length * STEPS])

    @cache
    def ratio_at_the_error_bar(direction: int, std: float) -> float:
        """Return the exact drop over the linearised one, at the worse end of the error bar."""
        step = REACH * std * vectors[:, direction - 1]
        drops = [np.sum((model.predict(truth + end) - y) ** 2) for end in (-step, step)]
        return float(max(drops) / np.sum((G @ step) ** 2))

    def draw(direction: int, length: float, snr: float) -> Frame:
        # The data are taken without noise, so that both curves peak at the truth.
        tau, h = snr / np.mean(y**2), length * STEPS
        true = -tau / 2 * np.sum(changes(direction, length) ** 2, axis=1)
        parabola = -tau / 2 * eigenvalues[direction - 1] * h**2
        std = float((tau * eigenvalues[direction - 1]) ** -0.5)
        shape.show(vectors[:, direction - 1])
        exact.set_ydata(true)
        linear.set_ydata(parabola)
        edge = REACH * std / length
        band.set_xy([(-edge, -12), (edge, -12), (edge, 2.5), (-edge, 2.5)])
        ratio = float(np.abs(true[[0, -1]] / parabola[0]).max())
        at_the_bar = ratio_at_the_error_bar(direction, std)
        caption = (
            f"Linearised sd along w: {std:.2g}. At the ends of the error bar, "
            f"the exact drop is up to {at_the_bar:,.1f} times the linearised one."
        )
        return Frame(caption, {"std": std, "ratio": ratio, "ratio_at_the_error_bar": at_the_bar})

    lengths = [0.01, 0.03, 0.1, 0.3, 1, 3]
    controls = {
        "direction": widgets.IntSlider(1, 1, 90, description="direction (1 is weakest)"),
        "length": widgets.SelectionSlider(options=lengths, value=1, description="step length"),
        "snr": snr_slider(),
    }
    stops = {"direction": (1, 10, 90), "length": (0.01, 0.1, 0.3, 1), "snr": (1e3, 1e5, 1e7)}
    description = "A direction in stiffness, and the exact and linearised log likelihood along it."
    return Explorer(figure, draw, controls, description, stops=stops)

"""Where the linearised likelihood holds."""

from functools import cache

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons._example import example, in_subspace
from vbcourse.lessons.linearised_likelihood.checks import spectrum
from vbhelpers.arrays import Matrix
from vbhelpers.plots import FieldMap

STEPS = np.linspace(-1, 1, 41)


def explore() -> Explorer:
    """Return the exact and the linearised log likelihood along an eigenvector of GᵀG."""
    problem, model, truth, _ = example()
    y, G = model.predict(truth), model.jacobian(truth)
    eigenvalues, vectors = spectrum(G)
    # The truth is symmetric, so largest entries tie. Take the signs of the lesson's pictures.
    _, pictured = spectrum(model.jacobian(in_subspace(problem, 9).mean))
    vectors *= np.copysign(1, np.sum(vectors * pictured, axis=0))
    figure, (left, right) = panels(2, height=3.3)
    shape = FieldMap(left, model, "The direction w", "entry of w", signed=True)
    (exact,) = right.plot(STEPS, STEPS, "k", label="exact")
    (linear,) = right.plot(STEPS, STEPS, "C1--", label="linearised")
    right.set(xlabel="step h along w", ylabel="change in log likelihood", ylim=(-12, 2.5))
    right.legend(loc="upper center", ncols=2)

    @cache
    def changes(direction: int, length: float) -> Matrix:
        w = vectors[:, direction - 1]
        return np.array([model.predict(truth + h * w) - y for h in length * STEPS])

    def draw(direction: int, length: float, snr: float) -> Frame:
        # The data are taken without noise, so that both curves peak at the truth.
        tau, h = snr / np.mean(y**2), length * STEPS
        true = -tau / 2 * np.sum(changes(direction, length) ** 2, axis=1)
        parabola = -tau / 2 * eigenvalues[direction - 1] * h**2
        shape.show(vectors[:, direction - 1])
        exact.set_data(h, true)
        linear.set_data(h, parabola)
        right.set_xlim(-length, length)
        std = float((tau * eigenvalues[direction - 1]) ** -0.5)
        ratio = float(np.abs(true[[0, -1]] / parabola[0]).max())
        caption = (
            f"Linearised sd along w: {std:.2g}. "
            f"At the ends the exact drop is up to {ratio:.2f} times the linearised one."
        )
        return Frame(caption, {"std": std, "ratio": ratio})

    lengths = [0.01, 0.03, 0.1, 0.3, 1, 3]
    controls = {
        "direction": widgets.IntSlider(1, 1, 90, description="direction (1 is weakest)"),
        "length": widgets.SelectionSlider(options=lengths, value=1, description="step length"),
        "snr": snr_slider(),
    }
    description = "A direction in stiffness, and the exact and linearised log likelihood along it."
    return Explorer(figure, draw, controls, description)

"""The best and worst seen patterns, and the likelihood of a bar with two unknowns."""

import numpy as np
from matplotlib.figure import Figure

from vbcourse import panels
from vbcourse.lessons._example import outline as outline
from vbcourse.lessons.linearised_likelihood.checks import spectrum
from vbhelpers import plots
from vbhelpers.arrays import Vector
from vbhelpers.forward import ElasticModel

LENGTHS = np.array([[1, 1], [1, 0.7]])  # how much of each half lies before each sensor
NOISE_STD = 0.05
_REACH = 1.96  # in sd, so that the shadow of the ellipse on an axis is an error bar


def patterns(model: ElasticModel, mu: Vector) -> tuple[Vector, Vector]:
    """Return the changes of length 0.1 that move the data most and least."""
    vectors = spectrum(model.jacobian(mu))[1]
    return 0.1 * vectors[:, -1], 0.1 * vectors[:, 0]


def two_patterns(model: ElasticModel, mu: Vector, tau: float) -> Figure:
    """Draw both patterns, and say how far each moves the predictions."""
    figure, axes = panels(2, height=3.3)
    for one, pattern in zip(axes, patterns(model, mu), strict=True):
        moved = np.linalg.norm(model.predict(mu + pattern) - model.predict(mu)) * tau**0.5
        title = f"Moves the predictions by {moved:.1f} σ"
        plots.field(one, model, pattern, title, "change in ln E", (-0.04, 0.04), signed=True)
    return figure


def ellipse(exact: bool = False) -> Figure:
    """Draw the bar's linearised likelihood at 1.96 sd, over the exact one if asked."""
    psi = np.stack(np.meshgrid(*[np.linspace(-0.8, 0.8, 401)] * 2), axis=-1)
    G = -LENGTHS
    figure, axes = panels(height=4.2)

    linear = np.linalg.norm(psi @ G.T, axis=-1) / NOISE_STD
    axes.contour(psi[..., 0], psi[..., 1], linear, [_REACH], colors="C1", linewidths=1.2)
    axes.plot([], [], "C1", label="linearised")
    s, vectors = spectrum(G)
    if exact:
        curved = np.linalg.norm(np.expm1(-psi) @ LENGTHS.T, axis=-1) / NOISE_STD
        axes.contourf(psi[..., 0], psi[..., 1], curved, [0, _REACH], colors=["0.7"])
        axes.fill([], [], "0.7", label="exact")
        axes.axline((0, 0), vectors[:, 0], color="k", lw=1, label="straight walk")
        axes.set_title("A straight walk leaves the curved ridge")
    else:
        for number, w in enumerate(vectors.T, 1):
            axes.arrow(0, 0, *0.7 * w, color="k", lw=0.6, head_width=0.025)
            name = f"$w_{number}$: sd {NOISE_STD / np.sqrt(s[number - 1]):.2f}"
            axes.text(*0.82 * w, name, ha="center", va="center")
    axes.set(
        xlabel=r"$\Psi_1$", ylabel=r"$\Psi_2$", aspect="equal", xlim=(-0.8, 0.8), ylim=(-0.7, 0.8)
    )
    axes.legend(loc="lower left", fontsize=8)
    return figure

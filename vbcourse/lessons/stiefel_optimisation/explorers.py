"""A fixed step against the Barzilai-Borwein step."""

from functools import cache
from itertools import islice

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, d_theta_slider, panels
from vbcourse.lessons._example import fitted
from vbhelpers.arrays import Matrix
from vbhelpers.inference.stiefel import cayley_descent, cayley_step
from vbhelpers.plots import FieldMap

STEPS = 200


def explore() -> Explorer:
    """Return the descent of f for a fixed step of any size, and for Barzilai-Borwein steps."""
    case, whole = fitted(1e5)
    G = whole.mean_fit.jacobian.dense()
    H, curvatures = whole.weight * G.T @ G, whole.weight * whole.directions.sensitivities
    figure, (left, right) = panels(2, height=3.3)
    (fixed,) = left.plot([], [], label="fixed step")
    (adaptive,) = left.plot([], [], label="Barzilai-Borwein")
    left.set(xlabel="Cayley step", ylabel="f over its minimum", xlim=(0, STEPS), yscale="log")
    left.set(ylim=(0.8, 2e4), yticks=[1, 10, 100, 1000], yticklabels=["1", "10", "100", "1000"])
    left.minorticks_off()
    left.legend(loc="upper right", ncols=2, fontsize=8)
    found = FieldMap(right, case.model, "w₁ after the fixed steps", "entry of w₁", signed=True)

    def draw(step: float, d_theta: int) -> Frame:
        variances, W, values = 1 / whole.precisions[:d_theta], start(d_theta), []
        least = curvatures[:d_theta] @ variances / 2
        for _ in range(STEPS):
            D = H @ W * variances
            values.append(np.vdot(W, D) / 2 / least)
            W = np.linalg.qr(cayley_step(W, D, step))[0]  # huge steps amplify round-off
        rival = np.array(barzilai_borwein(d_theta)) / least
        fixed.set_data(np.arange(STEPS), values)
        adaptive.set_data(1 + np.arange(rival.size), rival)
        found.show(W[:, 0])
        caption = (
            f"f ends at {values[-1]:.3g} times its minimum; Barzilai-Borwein at {rival[-1]:.3g}."
        )
        return Frame(caption, {"fixed": values[-1], "barzilai_borwein": rival[-1]})

    def start(d_theta: int) -> Matrix:
        return np.linalg.qr(np.random.default_rng(0).standard_normal((90, d_theta)))[0]

    @cache
    def barzilai_borwein(d_theta: int) -> list[float]:
        descent = cayley_descent(H.__matmul__, start(d_theta), 1 / whole.precisions[:d_theta])
        return [value for _, value in islice(descent, STEPS)]

    step = widgets.FloatLogSlider(1e-5, min=-6, max=-2, step=0.25, description="step size α")
    step.readout_format = ".6f"
    controls = {"step": step, "d_theta": d_theta_slider(3, high=15)}
    return Explorer(figure, draw, controls, "Two descents of f, and the first direction found.")

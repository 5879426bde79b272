"""Searches for the best directions: in a plane, on a sphere, and in Example 1."""

from functools import cache
from itertools import islice

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, d_theta_slider, panels
from vbcourse.lessons._example import fitted
from vbcourse.lessons.stiefel_optimisation._circle import ANGLES, CIRCLE
from vbhelpers.arrays import Matrix
from vbhelpers.inference.stiefel import cayley_descent, cayley_step
from vbhelpers.plots import FieldMap, maps

STEPS = 200
# Most of a descent's progress comes early, so its frames are spaced evenly in the logarithm.
FRAMES = np.unique(np.append(0, np.geomspace(1, 3000, 45).round())).astype(int)


def explore_descent() -> Explorer:
    """Return a film of nine random columns turning into the least sensitive patterns."""
    case, whole = fitted(1e5)
    G, variances = whole.mean_fit.jacobian.dense(), whole.variances[:9]
    H = whole.weight * G.T @ G
    least = np.linalg.eigvalsh(H)[:9] @ variances / 2
    start = _random_basis(9)
    descent = islice(cayley_descent(H.__matmul__, start, variances), FRAMES[-1])
    bases = [start, *(W for W, _ in descent)]
    bases = [bases[min(step, len(bases) - 1)] for step in FRAMES]  # round-off may end it early
    costs = np.array([np.vdot(W, H @ W * variances) / 2 / least for W in bases])

    figure, axes = panels(3, height=3.3)
    figure.suptitle("Random columns turn into the patterns about which the data say least")
    titled = {"Column 1": start[:, 0], "Column 2": start[:, 1]}
    columns = maps(axes[:2], case.model, titled, "entry", (-0.45, 0.45), signed=True)
    axes[2].plot(FRAMES, costs, color="0.75")
    (now,) = axes[2].plot([], [], "C3o")
    axes[2].set(xscale="symlog", yscale="log", xlim=(-0.3, 5000), ylim=(0.8, 400))
    axes[2].set(title="Cost of all nine", xlabel="step", ylabel="cost over its minimum")
    axes[2].set_xticks([0, 1, 10, 100, 1000], ["0", "1", "10", "100", "1000"])
    axes[2].set_yticks([1, 10, 100], ["1", "10", "100"])
    axes[2].minorticks_off()

    def draw(frame: int) -> Frame:
        W = bases[frame]
        for column, values in zip(columns, W.T, strict=False):
            column.show(values)
        now.set_data([FRAMES[frame]], [costs[frame]])
        caption = f"After {FRAMES[frame]} steps the cost is {costs[frame]:.3g} times its minimum."
        return Frame(caption, {"steps": FRAMES[frame], "cost": costs[frame], "basis": W})

    last = FRAMES.size - 1
    controls = {"frame": widgets.IntSlider(last, 0, last, description="frame")}
    description = "Two columns of W as maps, and a cost that falls as they become orderly."
    stops = {"frame": range(0, last, 2)}
    return Explorer(figure, draw, controls, description, play="frame", stops=stops)


def explore_direction() -> Explorer:
    """Return one unit vector in a cloud of maps with two unknowns, and its cost at any angle."""
    H = np.array([[4.0, -3.0], [-3.0, 6.0]])
    curvatures, vectors = np.linalg.eigh(H)
    root = vectors / np.sqrt(curvatures)
    figure, (left, right) = panels(2, height=3.5)
    left.plot(*root @ np.random.default_rng(0).normal(size=(2, 300)), ".", color="0.7", ms=3)
    left.plot(*2 * root @ CIRCLE, "k", linewidth=1)
    arrow = left.arrow(0, 0, 1, 0, width=0.04, color="C3", length_includes_head=True, zorder=3)
    left.set(title="The maps that the data allow", xlabel="Ψ₁ − μ₁", ylabel="Ψ₂ − μ₂")
    left.set(aspect="equal", xlim=(-1.8, 1.8), ylim=(-1.6, 1.6))
    right.plot(np.degrees(ANGLES), np.sum(CIRCLE * (H @ CIRCLE), axis=0) / 2, "k")
    (now,) = right.plot([], [], "C3o")
    right.set(title="Leaving the cloud spoils the fit", xlabel="angle of w, in degrees")
    right.set(ylabel="cost", xlim=(0, 180), xticks=range(0, 181, 45), ylim=(0, 4.5))

    def draw(angle: int) -> Frame:
        w = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
        cost = w @ H @ w / 2
        arrow.set_data(dx=w[0], dy=w[1])
        now.set_data([angle], [cost])
        return Frame(f"At {angle}° the cost is {cost:.2f}.", {"cost": cost, "direction": w})

    controls = {"angle": widgets.IntSlider(90, 0, 180, description="angle of w, in degrees")}
    description = "An arrow in a tilted cloud of points, and its cost against its angle."
    return Explorer(figure, draw, controls, description, stops={"angle": range(0, 181, 9)})


def explore_sphere() -> Explorer:
    """Return Cayley steps of a fixed length for one column with three entries."""
    curvatures, steps = np.array([[10.0], [4.0], [1.0]]), 25
    start = np.array([[0.8], [0.59], [np.sqrt(1 - 0.8**2 - 0.59**2)]])
    figure, (left, right) = panels(2, height=3.6)
    x, y = np.meshgrid(np.linspace(-1, 1, 101), np.linspace(-1, 1, 101))
    cost = np.stack([x**2, y**2, 1 - x**2 - y**2], axis=-1) @ curvatures[:, 0] / 2
    levels = left.contour(x, y, cost, np.arange(0.6, 5, 0.4), colors="0.6", linewidths=0.7)
    (rim,) = left.fill(*CIRCLE, facecolor="0.95", edgecolor="k", zorder=0)
    levels.set_clip_path(rim)
    left.plot(0, 0, "k+")
    (trail,) = left.plot([], [], "C0.-")
    (point,) = left.plot([], [], "C3o")
    left.set(title="Every step stays on the sphere", xlabel="first entry", ylabel="second entry")
    left.set(aspect="equal", xlim=(-1.08, 1.08), ylim=(-1.08, 1.08))
    right.axhline(curvatures.min() / 2, color="k", linestyle=":", label="minimum")
    (values,) = right.plot([], [], "C0.-")
    right.set(title="The step length decides the progress", xlabel="step", ylabel="f")
    right.set(xlim=(0, steps), ylim=(0, 4.5))
    right.legend(loc="upper right")

    def draw(alpha: float, step: int) -> Frame:
        points = [start]
        for _ in range(step):
            points.append(cayley_step(points[-1], curvatures * points[-1], alpha))
        path = np.hstack(points)
        f, length = np.sum(curvatures * path**2, axis=0) / 2, np.linalg.norm(path[:, -1])
        trail.set_data(*path[:2])
        point.set_data(*path[:2, -1:])
        values.set_data(np.arange(step + 1), f)
        caption = f"After {step} steps, f is {f[-1]:.2f} and the length of w is {length:.6f}."
        return Frame(caption, {"f": f[-1], "length": length, "path": path})

    controls = {
        "alpha": widgets.FloatSlider(0.15, min=0.01, max=0.3, step=0.01),
        "step": widgets.IntSlider(steps, 0, steps, description="step"),
    }
    controls["alpha"].description = "step length α"
    description = "A path across the contours of f on a sphere, and the fall of f along it."
    stops = {"alpha": [0.03, 0.15, 0.26], "step": [*range(10), 12, 15, 20, 25]}
    return Explorer(figure, draw, controls, description, play="step", stops=stops)


def _random_basis(d_theta: int) -> Matrix:
    return np.linalg.qr(np.random.default_rng(0).standard_normal((90, d_theta)))[0]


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
    found = FieldMap(right, case.model, "w₁ after the fixed steps", "entry", (-0.45, 0.45), True)
    left.set_title("A fixed step is slow or unstable")

    def draw(step: float, d_theta: int) -> Frame:
        least = np.sum(curvatures[:d_theta] / whole.precisions[:d_theta]) / 2
        W, found_values = fixed_steps(step, d_theta)
        values, rival = np.array(found_values) / least, np.array(barzilai_borwein(d_theta)) / least
        fixed.set_data(np.arange(STEPS), values)
        adaptive.set_data(1 + np.arange(rival.size), rival)
        found.show(W[:, 0])
        caption = (
            f"f ends at {values[-1]:.3g} times its minimum; Barzilai-Borwein at {rival[-1]:.3g}."
        )
        return Frame(caption, {"fixed": values[-1], "barzilai_borwein": rival[-1]})

    @cache
    def fixed_steps(step: float, d_theta: int) -> tuple[Matrix, list[float]]:
        W, values = _random_basis(d_theta), []
        for _ in range(STEPS):
            D = H @ W * (1 / whole.precisions[:d_theta])
            values.append(np.vdot(W, D) / 2)
            W = np.linalg.qr(cayley_step(W, D, step))[0]  # huge steps amplify round-off
        return W, values

    @cache
    def barzilai_borwein(d_theta: int) -> list[float]:
        variances = 1 / whole.precisions[:d_theta]
        descent = cayley_descent(H.__matmul__, _random_basis(d_theta), variances)
        return [value for _, value in islice(descent, STEPS)]

    step = widgets.FloatLogSlider(1e-5, min=-6, max=-2, step=0.25, description="step length α")
    step.readout_format = ".6f"
    controls = {"step": step, "d_theta": d_theta_slider(3, high=15)}
    description = "Two descents of f, and the first direction found."
    stops: dict[str, list[float]] = {"step": list(np.logspace(-6, -2, 9)), "d_theta": [3, 9]}
    return Explorer(figure, draw, controls, description, stops=stops)

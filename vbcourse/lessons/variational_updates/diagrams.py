"""Pictures of the bound, and of which unknown has which prior."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vbcourse import panels


class EvidenceBars:
    """One bar for each q, split into the bound F and the divergence that it leaves."""

    def __init__(self, axes: Axes, names: Sequence[str], log_evidence: float) -> None:
        self._axes, self._log_evidence = axes, log_evidence
        self._bounds = axes.bar(names, 0, 0.6, color="C0", label="F")
        self._gaps = axes.bar(names, 0, 0.6, color="C1", hatch="//", label="KL")
        axes.axhline(log_evidence, color="k", linestyle="--", label="ln evidence")
        axes.set(ylabel="F + KL", xlim=(-0.7, len(names) - 0.3))
        axes.legend(loc="upper center", ncols=3, fontsize=8, columnspacing=1)

    def show(self, bounds: Sequence[float], divergences: Sequence[float]) -> None:
        depth = max(2.5, 1.2 * max(divergences))  # the axis stands still unless q is very poor
        floor = self._log_evidence - depth
        self._axes.set_ylim(floor, self._log_evidence + depth / 4)
        for lower, upper, F, KL in zip(self._bounds, self._gaps, bounds, divergences, strict=True):
            lower.set(y=floor, height=F - floor)
            upper.set(y=F, height=KL)


def evidence_bars(
    names: Sequence[str], bounds: Sequence[float], divergences: Sequence[float], log_evidence: float
) -> Figure:
    """Stack each divergence on its bound, under a line at the log evidence."""
    figure, axes = panels()
    EvidenceBars(axes, names, log_evidence).show(bounds, divergences)
    return figure


def unknowns() -> Figure:
    """Draw the four unknowns, each with its prior and the kind of answer that we seek."""
    figure, axes = panels(height=3.2)
    figure.set_figwidth(8)
    axes.set(xlim=(-0.55, 3.55), ylim=(-0.3, 2.9))
    axes.set_axis_off()
    columns = [
        ("few jumps", "centre μ\none best value\nlesson 5", "0.92"),
        ("any orthonormal W", "directions W\none best value\nlesson 6", "0.92"),
        ("Θᵢ ~ N(0, 1/λ₀ᵢ)", "amplitudes Θ\na distribution\nthis lesson", "moccasin"),
        ("p(τ) = 1/τ", "noise precision τ\na distribution\nthis lesson", "moccasin"),
    ]
    arrow = {"arrowstyle": "->", "color": "0.3"}
    centred = {"ha": "center", "va": "center"}
    for x, (prior, unknown, colour) in enumerate(columns):
        axes.text(x, 2.6, f"prior:\n{prior}", centred)
        axes.text(x, 1.45, unknown, centred, bbox={"boxstyle": "round,pad=0.5", "fc": colour})
        axes.annotate("", (x, 1.92), (x, 2.35), arrowprops=arrow)
        axes.annotate("", (0.9 + 0.4 * x, 0.25), (x, 0.98), arrowprops=arrow)
    box = {"boxstyle": "square,pad=0.5", "fc": "white"}
    axes.text(1.5, 0, "data = y(μ + WΘ) + noise of precision τ", centred, bbox=box)
    return figure

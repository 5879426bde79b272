"""Diagrams that explorers have replaced, kept because released notebooks call them."""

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

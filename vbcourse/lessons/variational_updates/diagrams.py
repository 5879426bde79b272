"""Which unknown has which prior."""

from matplotlib.figure import Figure

from vbcourse import panels
from vbcourse.lessons.variational_updates._retired import EvidenceBars as EvidenceBars
from vbcourse.lessons.variational_updates._retired import evidence_bars as evidence_bars


def unknowns() -> Figure:
    """Draw the four unknowns, each with its prior and the kind of answer that we seek."""
    figure, axes = panels(height=3.2)
    figure.set_figwidth(8)
    axes.set(xlim=(-0.55, 3.55), ylim=(-0.3, 2.9))
    axes.set_title("Two unknowns get one best value, and two get a distribution")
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

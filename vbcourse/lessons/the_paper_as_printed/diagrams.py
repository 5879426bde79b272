"""The paper's flowchart, with what it leaves open written beside each box."""

from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from vbcourse import panels

# What the box says, the step of the lesson that writes it, and what the paper does not say.
BOXES = (
    ("Initialise", "", "μ and W start where?"),
    ("Update μ", "Steps a, b", "Which ⟨τ⟩? What if a jump is 0,\nor a step is refused?"),
    ("Update W", "Step c", "How many Cayley steps?"),
    ("Update q(Θ), q(τ)", "Step c", ""),
    ("Has F converged?", "Step c", "To what tolerance?"),
    ("Has I converged?", "Step d", "Is I small, or has it settled?"),
    ("Stop", "", ""),
)
HALF_WIDTH, HALF_HEIGHT = 1.25, 0.3
QUESTION = "#a63603"


def flowchart() -> Figure:
    """Return the flowchart: the mean once, then a loop on F inside a loop on I."""
    figure, axes = panels()
    figure.set_size_inches(8.5, 5.2)
    axes.set(xlim=(-4.2, 5.6), ylim=(6.5, -0.9))
    axes.set_axis_off()
    arrow = {"arrowstyle": "-|>", "color": "k", "shrinkA": 0, "shrinkB": 0}
    for y, (label, step, question) in enumerate(BOXES):
        colour = "#fdd0a2" if y == 1 else "#deebf7"
        if label.endswith("?"):
            corners = [(-1.5, y), (0, y - HALF_HEIGHT), (1.5, y), (0, y + HALF_HEIGHT)]
            axes.add_patch(Polygon(corners, fc=colour, ec="k"))
            axes.text(0.1, y + 0.52, "yes", va="center", fontsize=9)
        else:
            corner = (-HALF_WIDTH, y - HALF_HEIGHT)
            axes.add_patch(Rectangle(corner, 2 * HALF_WIDTH, 2 * HALF_HEIGHT, fc=colour, ec="k"))
        axes.text(0, y, label, ha="center", va="center")
        axes.text(1.7, y, step, va="center", color="0.3")
        axes.text(2.9, y, question, va="center", color=QUESTION)
        if y:
            axes.annotate("", (0, y - HALF_HEIGHT), (0, y - 1 + HALF_HEIGHT), arrowprops=arrow)
    for y, x, top, label in (4, -2.1, 2.15, "no"), (5, -2.7, 1.85, "no: add a\ndirection"):
        axes.plot([-1.5, x, x], [y, y, top], "k", linewidth=1)
        axes.annotate("", (-HALF_WIDTH, top), (x, top), arrowprops=arrow)
        axes.text(x - 0.1, y - 0.3, label, ha="right", va="center")
    axes.text(-1.4, 1, "all the forward calls", ha="right", va="center")
    axes.text(1.7, -0.6, "You write", color="0.3", weight="bold")
    axes.text(2.9, -0.6, "Left open", color=QUESTION, weight="bold")
    return figure

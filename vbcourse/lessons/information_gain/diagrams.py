"""The order in which the fit runs its parts."""

from matplotlib.figure import Figure

from vbcourse import panels

BOXES = (
    "Fit μ",
    "Update W",
    "Update\nq(Θ), q(τ)",
    "Has F\nconverged?",
)
LESSONS = ("lesson 5", "lesson 6", "lesson 4")
HALF_WIDTH, HALF_HEIGHT = 0.35, 0.3


def order_of_the_algorithm(last_question: str = "Has I\nconverged?") -> Figure:
    """Return the flowchart: the mean once, then a loop on F inside a loop on I."""
    figure, axes = panels()
    figure.set_size_inches(9.5, 2.7)
    axes.set(xlim=(-0.5, 5.5), ylim=(-1.1, 1.1))
    axes.set_axis_off()
    axes.set_title("Only the first box runs the forward model")
    arrow = {"arrowstyle": "-|>", "color": "k", "shrinkA": 0, "shrinkB": 0}
    for x, label in enumerate([*BOXES, last_question, "Stop"]):
        colour = "#fdd0a2" if x == 0 else "#deebf7"
        axes.bar(x, 2 * HALF_HEIGHT, 2 * HALF_WIDTH, -HALF_HEIGHT, color=colour, edgecolor="k")
        axes.text(x, 0, label, ha="center", va="center")
        if x:
            axes.annotate("", (x - HALF_WIDTH, 0), (x - 1 + HALF_WIDTH, 0), arrowprops=arrow)
    for x, lesson in enumerate(LESSONS):
        axes.text(x + 0.04, 0.36, lesson, color="0.35", fontsize=8)
    axes.text(0, -0.4, "all the\nforward calls", ha="center", va="top", color="#a63603")
    for x, side, label in (3, 1, "no"), (4, -1, "no: add a direction, with its prior precision"):
        edge, level = side * HALF_HEIGHT, side * 0.75
        axes.plot([x, x, 1], [edge, level, level], "k", linewidth=1)
        axes.annotate("", (1, edge), (1, level), arrowprops=arrow)
        axes.text((x + 1) / 2, level + side * 0.15, label, ha="center", va="center")
        axes.text(x + 0.5, 0.1, "yes", ha="center")
    return figure

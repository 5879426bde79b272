"""What a move costs once its fit is known, against a whole redraw at half the resolution."""

import io
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.timing import table
from tools.explorers import ends, explorers_of
from vbcourse import Explorer
from vbcourse.notebooks import notebook_paths, number_and_topic
from vbcourse.widgets.figures import DENSITY

ROUNDS = 3
TOOLS = {("your_own_data", "explore")}  # which fits on request, and has nothing to drag


def main(topics: list[str] | None = None) -> None:
    topics = topics or [number_and_topic(path)[1] for path in notebook_paths()]
    table(["Lesson", "Explorer", "Slowest control", "Whole redraw", "Ratio"], _rows(topics))


def _rows(topics: list[str]) -> Iterator[tuple[str, ...]]:
    for topic in topics:
        for name, make in explorers_of(topic).items():
            if (topic, name) not in TOOLS:
                explorer = make()
                move = max(_move(explorer, control) for control in explorer.controls)
                whole = min(_cpu(partial(_whole_redraw, explorer)) for _ in range(ROUNDS))
                yield (
                    topic,
                    name,
                    f"{1e3 * move:.0f} ms",
                    f"{1e3 * whole:.0f} ms",
                    f"{move / whole:.2f}",
                )


def _move(explorer: Explorer, name: str) -> float:
    """Return the time from a new value to the finished picture, averaged over the two ends."""
    start, values = explorer.controls[name].value, ends(explorer.controls[name])
    if not values:
        return 0.0
    explorer.move(**{name: values[-1]})
    rounds = [
        sum(_cpu(partial(explorer.move, **{name: value})) for value in values) / len(values)
        for _ in range(ROUNDS + 1)  # the first of which may have to fit
    ]
    explorer.move(**{name: start})
    return min(rounds)


def _whole_redraw(explorer: Explorer) -> None:
    explorer.figure.savefig(io.BytesIO(), format="png", dpi=explorer.figure.dpi / DENSITY)


def _cpu(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    main(sys.argv[1:])

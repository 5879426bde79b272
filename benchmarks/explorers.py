"""How long a picture takes to follow its slider, from the new value to the finished PNG."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module

from benchmarks.timing import seconds, table
from vbcourse.notebooks import notebook_paths, number_and_topic

# Values that no explorer starts from, so that nothing is cached yet.
MOVES = {"snr": (1e3, 1e4, 1e6), "d_theta": (3, 7, 12)}


def main() -> None:
    table(["Lesson", "Control", "Slowest of three moves"], _rows())


def _rows() -> Iterator[tuple[str, str, str]]:
    for _, topic in map(number_and_topic, notebook_paths()[:13]):
        explorer = import_module(f"vbcourse.lessons.{topic}.explorers").explore()
        for name in sorted(MOVES.keys() & explorer.controls.keys()):
            slowest = max(seconds(partial(explorer.move, **{name: value})) for value in MOVES[name])
            label = explorer.controls[name].description
            yield topic, label, f"{slowest:.2f} s"

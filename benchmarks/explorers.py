"""How long a picture takes to follow its slider, from the new value to the finished PNG."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module

from benchmarks.timing import seconds, table, verdict
from vbhelpers.course.lessons import notebook_paths, number_and_topic

# Values that no explorer starts from, so that nothing is cached yet.
MOVES = {"snr": (1e3, 1e4, 1e6), "d_theta": (3, 7, 12)}
EXAMPLE_2 = "nonlinear_elastography"


def main() -> None:
    table(["Lesson", "Control", "Slowest of three moves", "Target"], _rows())


def _rows() -> Iterator[tuple[str, str, str, str]]:
    for number, topic in map(number_and_topic, notebook_paths()[:11]):
        explorer = import_module(f"vbhelpers.course.explorers.{topic}").explore()
        for name in sorted(MOVES.keys() & explorer.controls.keys()):
            slowest = max(seconds(partial(explorer.move, **{name: value})) for value in MOVES[name])
            limit = 0.3 if name == "d_theta" and topic != EXAMPLE_2 else 0.6
            label = explorer.controls[name].description
            yield f"{number:02}", label, f"{slowest:.2f} s", verdict(f"{limit} s", slowest <= limit)

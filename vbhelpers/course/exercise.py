"""A coding exercise, and how an answer to it is judged."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from vbhelpers.course.comparison import Result, as_result, difference

SEEDS = range(5)
Function = Callable[..., Any]


class Verdict(NamedTuple):
    """How an answer fared, and the sentence that the student reads."""

    status: Literal["correct", "wrong", "not attempted"]
    message: str


NOT_ATTEMPTED = Verdict("not attempted", "not attempted yet.")


@dataclass(frozen=True)
class Exercise:
    """A right answer, inputs to try it on, and the usual wrong answers.

    `reference` returns a number, an array or a tuple of them. `inputs` draws one tuple of arguments
    from the generator that it is given. `mistakes` maps a piece of advice to a function that makes
    the mistake. `tolerance` is relative.
    """

    reference: Function
    inputs: Callable[[np.random.Generator], tuple[Any, ...]]
    mistakes: Mapping[str, Function]
    tolerance: float = 1e-6

    def judge(self, answer: Function) -> Verdict:
        """Compare `answer` with the reference on several inputs."""
        if not callable(answer):
            return _wrong("Pass the function itself, with no brackets after its name.")
        outcomes = [self._try(answer, seed) for seed in SEEDS]
        if all(outcome is NOT_ATTEMPTED for outcome in outcomes):
            return NOT_ATTEMPTED
        for seed, outcome in zip(SEEDS, outcomes, strict=True):
            if outcome is NOT_ATTEMPTED:
                return _wrong("For some inputs your function returns nothing.")
            if isinstance(outcome, Verdict):
                return outcome
            expected = as_result(self.reference(*self._arguments(seed)))
            if fault := difference(outcome, expected, self.tolerance):
                return _wrong(self._advice(outcomes) or fault)
        return Verdict("correct", f"correct on all {len(SEEDS)} test inputs.")

    def _arguments(self, seed: int) -> tuple[Any, ...]:
        return self.inputs(np.random.default_rng(seed))

    def _try(self, function: Function, seed: int) -> Result | Verdict:
        """Return what `function` gives for one input, or why it gives nothing to compare."""
        originals = self._arguments(seed)
        arguments = [a.copy() if isinstance(a, np.ndarray) else a for a in originals]
        try:
            with np.errstate(all="ignore"):
                value = function(*arguments)
        except (Exception, SystemExit) as error:
            # Arithmetic on a `...` left in the starter raises an error that mentions it.
            if isinstance(error, NotImplementedError) or "ellipsis" in str(error).lower():
                return NOT_ATTEMPTED
            return _wrong(f"Your function raised {type(error).__name__}: {error}")
        if any(v is None or v is ... for v in (value if isinstance(value, tuple) else [value])):
            return NOT_ATTEMPTED
        for position, (before, after) in enumerate(zip(originals, arguments, strict=True), 1):
            if isinstance(before, np.ndarray) and before.tobytes() != after.tobytes():
                return _wrong(
                    f"Your function changes its argument number {position}, which the caller "
                    "still needs. Work on a copy, or write x = x + y instead of x += y."
                )
        try:
            return as_result(value)
        except (TypeError, ValueError):
            return _wrong(f"Expected numbers, but your function returned a {type(value).__name__}.")

    def _advice(self, outcomes: list[Result | Verdict]) -> str | None:
        """Return the advice for the usual mistake that behaves like the answer on every input."""
        for advice, mistake in self.mistakes.items():
            pairs = zip(outcomes, (self._try(mistake, seed) for seed in SEEDS), strict=True)
            if all(self._alike(outcome, mistaken) for outcome, mistaken in pairs):
                return advice
        return None

    def _alike(self, first: Result | Verdict, second: Result | Verdict) -> bool:
        if isinstance(first, Verdict) or isinstance(second, Verdict):
            return isinstance(first, Verdict) and isinstance(second, Verdict)
        return difference(first, second, self.tolerance) is None


def _wrong(reason: str) -> Verdict:
    return Verdict("wrong", f"not right yet. {reason}")

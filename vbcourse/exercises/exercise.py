"""A coding exercise, and how an answer to it is judged."""

import traceback
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from vbcourse.exercises.comparison import Result, as_result, difference
from vbcourse.exercises.cost import Cost
from vbcourse.exercises.inspection import Function as Function
from vbcourse.exercises.inspection import call_like, computes_something, gaps, named_arguments

SEEDS = range(5)


class Verdict(NamedTuple):
    """How an answer fared, and what the student reads: a sentence, then any lines of evidence."""

    status: Literal["correct", "wrong", "not attempted"]
    message: str


NOT_ATTEMPTED = Verdict("not attempted", "not attempted yet.")
NO_RETURN = Verdict("wrong", "not right yet. Your function returns nothing: is `return` missing?")


class _Trial(NamedTuple):
    """What a function gave for one input, or why it gave nothing; and what it overspent."""

    outcome: Result | Verdict
    excess: str = ""


@dataclass(frozen=True)
class Exercise:
    """A right answer, inputs to try it on, and the usual wrong answers.

    `reference` returns a number, an array or a tuple of them. `inputs` draws one tuple of arguments
    from the generator that it is given. `mistakes` maps a piece of advice to a function that makes
    the mistake. `tolerance` is relative. `most_solves` caps the right-hand sides given to NumPy's
    and SciPy's solvers in one call, `most_calls` the calls of arguments that are functions, and
    `most_bytes` the memory.
    """

    reference: Function
    inputs: Callable[[np.random.Generator], tuple[Any, ...]]
    mistakes: Mapping[str, Function]
    tolerance: float = 1e-6
    most_solves: int | None = None
    most_calls: int | None = None
    most_bytes: int | None = None

    def judge(self, answer: Function) -> Verdict:
        """Compare `answer` with the reference on several inputs."""
        if not callable(answer):
            return _wrong("Pass the function itself, with no brackets after its name.")
        trials = [self._try(answer, seed) for seed in SEEDS]
        if all(trial.outcome is NOT_ATTEMPTED for trial in trials):
            return NOT_ATTEMPTED
        if all(trial.outcome is NO_RETURN for trial in trials):
            return NOT_ATTEMPTED if gaps(answer) else NO_RETURN
        for seed, (outcome, excess) in zip(SEEDS, trials, strict=True):
            if outcome is NOT_ATTEMPTED or outcome is NO_RETURN:
                verdict = _wrong("For some inputs your function returns nothing.")
            elif isinstance(outcome, Verdict):
                verdict = outcome
            elif fault := difference(outcome, self._expected(seed), self.tolerance):
                verdict = _wrong(self._advice(trials) or fault)
            elif excess:
                advice = self._advice(trials, same_cost=True)
                verdict = _wrong(f"The values are right, but {excess} {advice}")
            else:
                continue
            if gaps(answer):
                return NOT_ATTEMPTED
            return Verdict("wrong", f"{verdict.message.rstrip()}\nInput: {self._described(seed)}")
        return Verdict("correct", f"correct on all {len(SEEDS)} test inputs.")

    def _arguments(self, seed: int) -> tuple[Any, ...]:
        return self.inputs(np.random.default_rng(seed))

    def _example(self, seed: int) -> Any:
        return self.reference(*self._arguments(seed))

    def _expected(self, seed: int) -> Result:
        return as_result(self._example(seed))

    def _described(self, seed: int) -> str:
        named = named_arguments(self.reference, *self._arguments(seed))
        return ", ".join(f"{name} = {_brief(value)}" for name, value in named.items())

    def _try(self, function: Function, seed: int) -> _Trial:
        originals = self._arguments(seed)
        arguments = [a.copy() if isinstance(a, np.ndarray) else a for a in originals]
        cost = Cost()
        passed = arguments if self.most_calls is None else [cost.counted(a) for a in arguments]
        counting = nullcontext() if self.most_solves is None else cost.counting_solves(function)
        weighing = nullcontext() if self.most_bytes is None else cost.counting_bytes()
        try:
            if self.most_bytes is not None and seed == SEEDS[0]:
                # Once unweighed, so that an import inside the function does not count.
                with np.errstate(all="ignore"):
                    call_like(self.reference, function, *self._arguments(seed))
            with np.errstate(all="ignore"), counting, weighing:
                value = call_like(self.reference, function, *passed)
        except (Exception, SystemExit) as error:
            return _Trial(_raised(error, function))
        if value is None and computes_something(function):
            return _Trial(NO_RETURN)
        if any(v is None or v is ... for v in (value if isinstance(value, tuple) else [value])):
            return _Trial(NOT_ATTEMPTED)
        for position, (before, after) in enumerate(zip(originals, arguments, strict=True), 1):
            if isinstance(before, np.ndarray) and before.tobytes() != after.tobytes():
                reason = (
                    f"Your function changes its argument number {position}, which the caller "
                    "still needs. Work on a copy, or write x = x + y instead of x += y."
                )
                return _Trial(_wrong(reason))
        try:
            return _Trial(as_result(value), self._excess(cost))
        except (TypeError, ValueError):
            kind = type(value).__name__
            return _Trial(_wrong(f"Expected numbers, but your function returned a {kind}."))

    def _excess(self, cost: Cost) -> str:
        if self.most_solves is not None and cost.solves > self.most_solves:
            return (
                f"it solves for {cost.solves:g} right-hand sides, and {self.most_solves} will do. "
                "(An inverse counts one for each column, however it is found.)"
            )
        if self.most_calls is not None and cost.calls > self.most_calls:
            return (
                f"it makes {cost.calls} calls to its function arguments, "
                f"and {self.most_calls} will do."
            )
        if self.most_bytes is not None and cost.bytes > self.most_bytes:
            return f"it needs more than {self.most_bytes / 1e3:,.0f} kB. Avoid the large array."
        return ""

    def _advice(self, trials: list[_Trial], same_cost: bool = False) -> str:
        """Return the advice for the usual mistake that behaves like the answer on every input."""
        for advice, mistake in self.mistakes.items():
            pairs = zip(trials, (self._try(mistake, seed) for seed in SEEDS), strict=True)
            if all(self._alike(a, b) and (a.excess == b.excess or not same_cost) for a, b in pairs):
                return advice
        return ""

    def _alike(self, first: _Trial, second: _Trial) -> bool:
        if isinstance(first.outcome, Verdict) or isinstance(second.outcome, Verdict):
            return isinstance(first.outcome, Verdict) and isinstance(second.outcome, Verdict)
        return difference(first.outcome, second.outcome, self.tolerance) is None


def _wrong(reason: str) -> Verdict:
    return Verdict("wrong", f"not right yet. {reason}")


def _raised(error: BaseException, function: Function) -> Verdict:
    # Arithmetic on a `...` left in the starter raises an error that mentions it.
    if isinstance(error, NotImplementedError) or "ellipsis" in str(error).lower():
        return NOT_ATTEMPTED
    reason = f"Your function raised {type(error).__name__}: {error}"
    file = getattr(getattr(function, "__code__", None), "co_filename", None)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    if frames:
        reason += f"\nLine {frames[-1].lineno}: {frames[-1].line}".rstrip(": ")
    return _wrong(reason)


def _brief(value: Any) -> str:
    """Return a small value itself, and the shape or the kind of any other."""
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, int | np.integer | np.bool_ | str | None):
        return str(value)
    if isinstance(value, np.ndarray) and value.size <= 6:
        return " ".join(np.array2string(value, precision=3, separator=", ").split())
    if isinstance(value, np.ndarray) or sparse.issparse(value):
        return f"<{'sparse ' * sparse.issparse(value)}array of shape {value.shape}>"
    return f"<{type(value).__name__}>"

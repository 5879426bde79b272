"""A step's function, which lets each cell that calls it say whose it is."""

import functools
from typing import Any

from IPython.core.getipython import get_ipython

from vbcourse.exercises._form import in_form_of
from vbcourse.exercises.cost import _uncounted
from vbcourse.exercises.feedback import say
from vbcourse.exercises.inspection import Function, call_like

_ran: dict[str, "Piece"] = {}  # in the cell that is running, by label


class Piece:
    """The reader's function for a step, or the course's if `yours` is None.

    Given an `example` of the course's result, it returns the reader's results in the same form.
    """

    __name__: str

    def __init__(
        self, label: str, reference: Function, yours: Function | None, example: Any = None
    ) -> None:
        functools.update_wrapper(self, reference, updated=())
        self.label, self.reference, self.yours = label, reference, yours
        self._example = example
        _watch_cells()

    def __call__(self, *values: Any, **keywords: Any) -> Any:
        _ran[self.label] = self
        if self.yours is None:
            return self.reference(*values, **keywords)

        def ask_course() -> Any:
            with _uncounted():  # a check of another answer may be counting what this one costs
                return self.reference(*values, **keywords)

        try:
            value = call_like(self.reference, self.yours, *values, **keywords)
            return value if self._example is None else in_form_of(self._example, value, ask_course)
        except Exception as error:
            error.add_note(
                f"This came from your {self.__name__} (step {self.label}). It passed its check, "
                "on small inputs: see what differs here, such as a shape or a sparse matrix."
            )
            raise

    def __repr__(self) -> str:
        return f"<{self.whose} {self.__name__}, step {self.label}>"

    @property
    def whose(self) -> str:
        return "the course's" if self.yours is None else "your"


@functools.cache
def _watch_cells() -> None:
    if shell := get_ipython():
        shell.events.register("pre_run_cell", lambda info: _ran.clear())
        shell.events.register("post_run_cell", _say_whose_ran)


def _say_whose_ran(_result: object) -> None:
    names: dict[str, list[str]] = {}
    for label, piece in sorted(_ran.items()):
        names.setdefault(piece.whose, []).append(f"{piece.__name__} ({label})")
    if names:
        owners = [f"{whose} {', '.join(names[whose])}" for whose in sorted(names, reverse=True)]
        say("note", f"This cell ran {' and '.join(owners)}.")

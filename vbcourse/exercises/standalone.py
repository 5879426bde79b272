"""Writing out a function from a notebook with all that it needs to run elsewhere."""

import ast
import dis
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np

from vbcourse.exercises.inspection import Function, source_of
from vbcourse.exercises.piece import Piece


def standalone_source(function: Function, name: str) -> str:
    """Return a module that defines `function` as `name`, with its imports, constants and helpers.

    Raise ValueError, with a reason for the reader, if it needs something that cannot be written.
    """
    if not inspect.isfunction(function) or not _definition(function):
        raise ValueError("only a function written with `def` in a cell can be.")
    home = function.__globals__
    imports: set[str] = set()
    values: list[str] = []
    definitions: list[str] = []
    written: set[str] = set()

    def write(known_as: str, value: Any) -> None:
        if known_as in written:
            return
        written.add(known_as)
        inner = inspect.unwrap(value) if callable(value) else value  # under any decorator
        if isinstance(value, Piece):
            imports.add("from vbcourse.exercises.carrying import piece")
            values.append(f'{known_as} = piece("{value.label}")')
        elif _holds_pieces(value):
            imports.add("from types import SimpleNamespace")
            imports.add("from vbcourse.exercises.carrying import piece")
            steps = (f'{key}=piece("{step.label}")' for key, step in vars(value).items())
            values.append(f"{known_as} = SimpleNamespace({', '.join(steps)})")
        elif getattr(inner, "__globals__", None) is home and (source := _definition(inner)):
            written.add(inner.__name__)
            for needed in _global_names(compile(source, "", "exec")):
                if needed in home:
                    write(needed, home[needed])
            alias = "" if known_as == inner.__name__ else f"\n\n\n{known_as} = {inner.__name__}"
            definitions.append(source.rstrip() + alias)
        elif statement := _import_of(value, known_as):
            imports.add(statement)
        elif literal := _literal(value):
            imports.update(["import numpy"] if literal.startswith("numpy") else [])
            values.append(f"{known_as} = {literal}")
        else:
            raise ValueError(
                f"it takes `{known_as}` from this notebook. Use only its arguments, "
                f"or define `{known_as}` inside it."
            )

    write(name, function)
    parts = ["\n".join(sorted(imports)), "\n".join(values), *definitions]
    return "\n\n\n".join(filter(None, parts)) + "\n"


def _definition(function: Function) -> str | None:
    return None if function.__name__ == "<lambda>" else source_of(function)


def _global_names(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield step.argval
        elif isinstance(step.argval, CodeType):
            yield from _global_names(step.argval)


def _holds_pieces(value: Any) -> bool:
    if not isinstance(value, SimpleNamespace):
        return False
    return all(isinstance(entry, Piece) for entry in vars(value).values())


def _import_of(value: Any, known_as: str) -> str | None:
    """Return the statement that imports `value` from its most public place."""
    if inspect.ismodule(value):
        return f"import {value.__name__}" + (f" as {known_as}" * (known_as != value.__name__))
    name = getattr(value, "__name__", "")
    own = getattr(value, "__module__", None) or ""
    parents = [own.rsplit(".", cut)[0] for cut in range(own.count("."), -1, -1)]
    for module in [*parents, "numpy", "scipy.special"]:  # a ufunc does not know its module
        if module != "__main__" and name and getattr(sys.modules.get(module), name, None) is value:
            return f"from {module} import {name}" + (f" as {known_as}" * (known_as != name))
    return None


def _literal(value: Any) -> str | None:
    """Return source for a constant: plain Python data, or a small array."""
    if isinstance(value, np.generic):
        return _literal(value.item())
    if isinstance(value, np.ndarray):
        entries = _literal(value.tolist()) if value.size <= 100 else None
        return entries and f"numpy.array({entries})"
    try:
        ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return None
    return repr(value)

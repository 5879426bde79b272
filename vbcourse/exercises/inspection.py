"""What can be told about a reader's function without running it."""

import ast
import dis
import inspect
import textwrap
from collections.abc import Callable
from typing import Any

Function = Callable[..., Any]
_IDLE = {"RESUME", "NOP", "LOAD_CONST", "RETURN_CONST", "RETURN_VALUE"}


def source_of(definition: Any) -> str | None:
    """Return the source of a function, or None if Python has not kept it."""
    try:
        source = textwrap.dedent(inspect.getsource(definition))
        ast.parse(source)
    except (OSError, TypeError, SyntaxError):
        return None
    return source


def gaps(function: Function) -> int:
    """Count the `...` that are left to fill in. One that indexes an array is no gap."""
    count, nodes = 0, list[ast.AST]([ast.parse(source_of(function) or "")])
    while nodes:
        node = nodes.pop()
        count += isinstance(node, ast.Constant) and node.value is ...
        nodes += [node.value] if isinstance(node, ast.Subscript) else ast.iter_child_nodes(node)
    return count


def statements(source: str) -> list[str]:
    """Return the body of the first definition in `source`, without docstring and comments."""
    definition = ast.parse(source).body[0]
    if not isinstance(definition, ast.FunctionDef):
        return []
    return [ast.unparse(line) for line in definition.body[bool(ast.get_docstring(definition)) :]]


def computes_something(function: Function) -> bool:
    """Say whether the body is more than a docstring, `pass` and `...`."""
    code = getattr(function, "__code__", None)
    return code is not None and any(step.opname not in _IDLE for step in dis.get_instructions(code))


def named_arguments(reference: Function, /, *values: Any, **keywords: Any) -> dict[str, Any]:
    """Return the arguments of a call under the names that `reference` gives them."""
    try:
        return dict(inspect.signature(reference).bind(*values, **keywords).arguments)
    except (TypeError, ValueError):
        return {f"argument {position}": value for position, value in enumerate(values, 1)}


def call_like(reference: Function, function: Function, /, *values: Any, **keywords: Any) -> Any:
    """Call `function` with arguments meant for `reference`: by name if the names match."""
    try:
        bound = inspect.signature(reference).bind(*values, **keywords)
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # no signature, or a bad call, which the function will report
        parameters = None
    if parameters is None:
        return function(*values, **keywords)
    names = {p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    if bound.arguments.keys() <= names:
        return function(**bound.arguments)
    return function(*bound.args, **bound.kwargs)

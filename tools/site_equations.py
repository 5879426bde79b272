"""Breaking lines in and around maths, which MathJax 3 does not do by itself."""

import html
import re

TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.", re.DOTALL)
GROUP = {"{": 1, r"\left": 1, r"\begin": 1, "}": -1, r"\right": -1, r"\end": -1}
BRACKET = {"(": 1, "[": 1, r"\langle": 1, ")": -1, "]": -1, r"\rangle": -1}
SPACES = {r"\qquad", r"\quad"}
RELATIONS = {"=", r"\approx", r"\propto", r"\le", r"\ge", r"\sim", r"\leftarrow"}
SIGNS = {"+", "-"}
BARS = {"|", r"\|"}
# Code and displayed maths are matched too, so that their dollar signs are passed over.
INLINE = re.compile(r"```.*?```|`[^`\n]*`|\$\$.*?\$\$|\$([^$\n]+)\$([,.;:?)]*)", re.DOTALL)


def with_punctuation(text: str) -> str:
    """Move the punctuation that follows inline maths into it, so that it never starts a line."""
    return INLINE.sub(lambda m: rf"${m[1]}\text{{{m[2]}}}$" if m[2] else m[0], text)


def equation_html(tex: str) -> str:
    """Return an equation as nested boxes, each of which wraps only if it is wider than the page.

    So lines break between equations first, then before an equals sign, and last before a term.
    """
    equations = [part[1:] if part[0] in SPACES else part for part in _split(_tokens(tex), SPACES)]
    boxes = [
        _box([_box([*map(_maths, _split(side, SIGNS))]) for side in _sides(equation)])
        for equation in equations
        if "".join(equation).strip()
    ]
    return f'<div class="equation">{"".join(boxes)}</div>'


def _tokens(tex: str) -> list[str]:
    return TOKEN.findall(" ".join(tex.split()))


def _sides(equation: list[str]) -> list[list[str]]:
    """Split an equation at its relations, but leave no lone symbol on a line of its own."""
    left, *others = _split(equation, RELATIONS)
    if others and sum(token != " " for token in left) == 1:
        return [left + others[0], *others[1:]]
    return [left, *others]


def _split(tokens: list[str], marks: set[str]) -> list[list[str]]:
    """Start a new part at each mark that is outside all groups, brackets and bars."""
    parts: list[list[str]] = [[]]
    groups = brackets = bars = 0
    last = None
    for token in tokens:
        outside = groups == brackets == bars % 2 == 0
        # A sign after a relation belongs to its number, and one after ^ or _ is a script.
        if token in marks and outside and last not in {None, "^", "_", *RELATIONS}:
            parts.append([])
        parts[-1].append(token)
        groups += GROUP.get(token, 0)
        brackets += BRACKET.get(token, 0)
        bars += token in BARS and groups == brackets == 0
        last = last if token == " " else token
    parts_after = [["{}", *part] if marks == SIGNS else part for part in parts[1:]]
    return [parts[0], *parts_after]  # with {} before it, a sign is spaced as one between two terms


def _maths(tokens: list[str]) -> str:
    tex = "{}" * (tokens[0] in RELATIONS) + "".join(tokens)
    return rf'<span class="math">\(\displaystyle {html.escape(tex)}\)</span>'


def _box(parts: list[str]) -> str:
    return f"<span>{''.join(parts)}</span>"

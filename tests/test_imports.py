"""Imports run one way, including those inside functions and those for the type checker."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("vbhelpers", "vbcourse")
    for path in (ROOT / package).rglob("*.py")
}
# Each part may import those on the lines above it, and not those on its own line.
LAYERS = [
    {"arrays", "storage", "storage.drafts"},
    {"errors"},
    {"linalg", "running", "files"},
    {"problem"},
    {"forward", "storage.saving"},
    {"inference"},
    {"validation", "storage.loading", "measurements", "examples"},
    {"released"},
    {""},  # vbhelpers itself gathers all that needs no matplotlib
    {"plots"},
    {"vbcourse"},
    {"cli"},
    {"__main__"},
]
HEIGHT = {part: level for level, parts in enumerate(LAYERS) for part in parts}


def imports_of(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


def part_of(module):
    path = module.removeprefix("vbhelpers").removeprefix(".")
    return path if path in HEIGHT else path.split(".")[0]


GRAPH = {module: set(imports_of(module)) & set(MODULES) for module in MODULES}


def test_no_modules_import_each_other_in_a_circle():
    order = list(TopologicalSorter(GRAPH).static_order())  # its error names the circle
    assert order.index("vbhelpers.problem") < order.index("vbhelpers.inference.fit")


def test_each_part_imports_only_those_below_it():
    upwards = [
        (module, other)
        for module, others in GRAPH.items()
        for other in others
        if part_of(other) != part_of(module) and HEIGHT[part_of(other)] >= HEIGHT[part_of(module)]
    ]
    assert upwards == []


def test_nothing_of_today_uses_what_is_kept_for_the_releases():
    users = [
        module
        for module, others in GRAPH.items()
        if part_of(module) != "released" and "released" in map(part_of, others)
    ]
    assert users == ["vbhelpers"]

"""Sphinx's conf.py for the static site."""

import re
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

from tools.site_equations import equation_html

project = Path("index.md").read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
copyright = "The vbhelpers authors"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx_copybutton",
    "sphinx-mathjax-offline",
]

html_theme = "furo"
html_title = project
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["shared.css", "course.css"]
html_js_files = ["explorers.js", "course.js"]
copybutton_selector = "div:not(.output) > div.highlight > pre"

nb_execution_mode = "off"
nb_code_prompt_show = nb_code_prompt_hide = "The code that draws this figure"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

default_role = "code"
napoleon_use_ivar = True
napoleon_attr_annotations = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # spelt out, the array types bury the names of the arguments


def as_plain_text(*arguments: object) -> None:
    """Keep equations in docstrings, such as |r|² or an indented block, from becoming markup."""
    lines = arguments[-1]
    assert isinstance(lines, list)
    text = re.sub(r"\n\n(?= )", "\n\n::\n\n", "\n".join(lines).replace("::\n", ":\n"))
    lines[:] = [
        line
        if line.startswith(" ")
        else re.sub(r"(`[^`]*`)|[|*]", lambda found: found[1] or "\\" + found[0], line)
        for line in text.split("\n")
    ]


def let_equations_wrap(_app: Sphinx, page: nodes.document, _name: str) -> None:
    for block in list(page.findall(nodes.math_block)):
        block.replace_self(nodes.raw("", equation_html(block.astext()), format="html"))


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", let_equations_wrap)
    app.connect("autodoc-process-docstring", as_plain_text, priority=400)  # before napoleon

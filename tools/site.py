"""Build the static site in build/site from the stored outputs. Any warning fails the build."""

import argparse
import inspect
import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import main as sphinx_build
from threadpoolctl import threadpool_limits

import vbhelpers
from tools.selection import lesson
from tools.site_lessons import write_page
from vbcourse.classroom.relocation import relocated
from vbcourse.notebooks import MATERIAL, doc_paths, notebook_paths
from vbhelpers import plots

SECONDS = 6.0  # of CPU time for the frames of one explorer
RESULTS = (
    "importance.ImportanceCheck",
    "mcmc.Chains",
    "coverage.Score",
    "derivatives.DerivativeCheck",
)
NAVIGATION = """
```{toctree}
:caption: Lessons
:glob:
:hidden:

notebooks/*
```

```{toctree}
:caption: Reference
:glob:
:hidden:

docs/*
api
CONTRIBUTING
```
"""


def api_page() -> str:
    """Return a page that documents the public names of the package and of its public modules."""
    members = [getattr(vbhelpers, name) for name in getattr(vbhelpers, "__all__", [])]
    modules = [vbhelpers, *filter(inspect.ismodule, members), plots]
    sections = [
        f"{name}\n{'-' * len(name)}\n\n.. automodule:: {name}\n   :members:\n"
        for name in (module.__name__ for module in modules)
    ]
    results = [f".. autoclass:: vbhelpers.validation.{name}\n" for name in RESULTS]
    title, heading = "API reference\n=============\n", "Results of checks\n-----------------\n"
    return "\n".join([title, *sections, heading, *results])


def gather(folder: Path, lessons: list[Path], seconds: float) -> None:
    """Put the site's sources in `folder`, with the README as the front page."""
    pages = [*lessons, *doc_paths(), MATERIAL / "CONTRIBUTING.md"]
    places = {page: page.relative_to(MATERIAL).as_posix() for page in pages}
    places[MATERIAL / "README.md"] = "index.md"
    for source, place in places.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_bytes(relocated(source, places))
    with (folder / "index.md").open("a", encoding="utf-8") as index:
        index.write(NAVIGATION)
    (folder / "api.rst").write_text(api_page(), encoding="utf-8")
    shutil.copy(Path(__file__).with_name("site_settings.py"), folder / "conf.py")
    static = shutil.copytree(Path(__file__).with_name("site_assets"), folder / "_static")
    with threadpool_limits(1):  # idle threads would spin, and use up the time for frames
        for path in lessons:
            write_page(path, folder / places[path], static, seconds)


def build(folder: Path, lessons: list[Path], seconds: float) -> int:
    """Build `folder`/site, working in `folder`/sphinx. Return Sphinx's exit status."""
    work, site = folder / "sphinx", folder / "site"
    for old in (work, site):
        shutil.rmtree(old, ignore_errors=True)
    gather(work / "source", lessons, seconds)
    options = ["--quiet", "--fail-on-warning", "--doctree-dir", str(work / "doctrees")]
    status = sphinx_build([*options, str(work / "source"), str(site)])
    for bundle in (site / "_static" / "mathjax").glob("*.js"):
        if bundle.name != "tex-chtml.js":  # the pages load no other, and each is a whole MathJax
            bundle.unlink()
    return status


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.site", description=__doc__)
    parser.add_argument("lessons", nargs="*", type=lesson, help="numbers or names; default all")
    parser.add_argument(
        "--seconds", type=float, default=SECONDS, help="CPU time for the frames of one explorer"
    )
    options = parser.parse_args()
    lessons = sorted(set(options.lessons)) or notebook_paths()
    status = build(MATERIAL / "build", lessons, options.seconds)
    if status == 0:
        print(f"Open {MATERIAL / 'build' / 'site' / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())

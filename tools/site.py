"""Build the static site in build/site from the stored outputs. Any warning fails the build."""

import argparse
import inspect
import re
import shutil
import sys
from pathlib import Path

import nbformat
from sphinx.cmd.build import main as sphinx_build
from threadpoolctl import threadpool_limits

import vbhelpers
from tools.selection import lesson
from tools.site_archive import ARCHIVE, write_archive
from tools.site_lessons import as_book, as_page
from tools.slides import write_deck
from vbcourse.classroom.relocation import relocated
from vbcourse.notebooks import MATERIAL, doc_paths, notebook_paths
from vbhelpers import plots

# The README speaks to a reader who has the repository, and a visitor to the site does not.
CLONE = re.compile(r"in\s+a\s+clone\s+of\s+this\s+repository")
DOWNLOAD = (
    "in the folder that you get by unpacking "
    f'<a href="{ARCHIVE}" download>this archive of the course</a>'
)
INVITATION = (
    "You can read the whole course on this site, and move its sliders, without installing "
    "anything. **[Begin with the first lesson]({first}).** To paint your own lumps and "
    "have your code checked, you need the notebooks."
)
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


def front_page(readme: str, first: str) -> str:
    """Return the README with links to the `first` lesson and the archive, and the contents."""
    page, found = CLONE.subn(DOWNLOAD, readme)
    if not found or "\n## Start\n" not in page:
        raise ValueError("The README's way to start has changed. Update tools/site.py.")
    page = page.replace("\n## Start\n", f"\n## Start\n\n{INVITATION.format(first=first)}\n")
    return page.replace("in the clone", "in that folder") + NAVIGATION


def gather(folder: Path, lessons: list[Path], site: Path) -> None:
    """Put Sphinx's sources in `folder`, and the pictures and the slides straight into `site`."""
    pages = [*lessons, *doc_paths(), MATERIAL / "CONTRIBUTING.md"]
    places = {page: page.relative_to(MATERIAL).as_posix() for page in pages}
    places[MATERIAL / "README.md"] = "index.md"
    for source, place in places.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_bytes(relocated(source, places))
    index = folder / "index.md"
    page = front_page(index.read_text(encoding="utf-8"), places[lessons[0]])
    index.write_text(page, encoding="utf-8")
    (folder / "api.rst").write_text(api_page(), encoding="utf-8")
    shutil.copy(Path(__file__).with_name("site_settings.py"), folder / "conf.py")
    shutil.copytree(Path(__file__).with_name("site_assets"), folder / "_static")
    for path in lessons:
        notebook = nbformat.read(folder / places[path], as_version=4)
        with threadpool_limits(1):  # on problems this small, more threads only spin
            as_book(notebook, site / "_static" / path.stem, f"../_static/{path.stem}")
        write_deck(path, notebook, site / "slides", "../_static")
        as_page(notebook, path.stem)
        nbformat.write(notebook, folder / places[path])


def build(folder: Path, lessons: list[Path]) -> int:
    """Build `folder`/site, working in `folder`/sphinx. Return Sphinx's exit status."""
    work, site = folder / "sphinx", folder / "site"
    for old in (work, site):
        shutil.rmtree(old, ignore_errors=True)
    gather(work / "source", lessons, site)
    write_archive(site / ARCHIVE)
    options = ["--quiet", "--fail-on-warning", "--doctree-dir", str(work / "doctrees")]
    status = sphinx_build([*options, str(work / "source"), str(site)])
    for bundle in (site / "_static" / "mathjax").glob("*.js"):
        if bundle.name != "tex-chtml.js":  # the pages load no other, and each is a whole MathJax
            bundle.unlink()
    return status


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.site", description=__doc__)
    parser.add_argument("lessons", nargs="*", type=lesson, help="numbers or names; default all")
    options = parser.parse_args()
    lessons = sorted(set(options.lessons)) or notebook_paths()
    status = build(MATERIAL / "build", lessons)
    if status == 0:
        print(f"Open {MATERIAL / 'build' / 'site' / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())

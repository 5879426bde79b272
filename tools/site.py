"""Build the static site in build/site from the stored outputs. Any warning fails the build."""

import inspect
import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import main as sphinx_build

import vbhelpers
from vbhelpers import plots
from vbhelpers.course.lessons import MATERIAL, doc_paths, notebook_paths
from vbhelpers.course.relocation import relocated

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


def gather(folder: Path) -> None:
    """Put the site's sources in `folder`, with the README as the front page."""
    pages = [*notebook_paths(), *doc_paths(), MATERIAL / "CONTRIBUTING.md"]
    places = {page: page.relative_to(MATERIAL).as_posix() for page in pages}
    places[MATERIAL / "README.md"] = "index.md"
    for source, place in places.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_bytes(relocated(source, places))
    with (folder / "index.md").open("a", encoding="utf-8") as index:
        index.write(NAVIGATION)
    (folder / "api.rst").write_text(api_page(), encoding="utf-8")
    shutil.copy(Path(__file__).with_name("site_settings.py"), folder / "conf.py")


def main() -> int:
    work, site = MATERIAL / "build" / "sphinx", MATERIAL / "build" / "site"
    for folder in (work, site):
        shutil.rmtree(folder, ignore_errors=True)
    gather(work / "source")
    options = ["--quiet", "--fail-on-warning", "--doctree-dir", str(work / "doctrees")]
    status = sphinx_build([*options, str(work / "source"), str(site)])
    if status == 0:
        print(f"Open {site / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())

"""environment.yml, and the command with which the README tells conda users to open the course."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import yaml

ROOT = Path(__file__).resolve().parents[1]
STARTUP_SECONDS = 120
TOKEN = "for-this-test"
QUIET_SERVER = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    "--LabApp.extension_manager=readonly",  # the default one asks the package index
]


def test_conda_installs_what_the_package_and_nbval_need():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    environment = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
    *packages, through_pip = environment["dependencies"]
    # conda-forge's plain matplotlib would bring Qt with it.
    names = {package.replace("matplotlib-base", "matplotlib") for package in packages}
    bounds = {one.partition(">=")[0]: one for one in project["optional-dependencies"]["test"]}
    testing = [bounds[name] for name in ("nbval", "pytest", "pytest-xdist")]
    python = "python" + project["requires-python"]
    assert names == {python, "pip", *project["dependencies"], *testing}
    assert through_pip == {"pip": ["--editable ."]}


def launch_commands(page):
    """Return the words of each command on a page that opens the tour with `jupyter lab`."""
    text = (ROOT / page).read_text(encoding="utf-8")
    lines = re.findall(r"^jupyter lab .*00_tour.*", text, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def redirection(runtime):
    """Return where the server's launch page sends a browser, once it has written that page."""
    pages = [page.read_text("utf-8") for page in runtime.glob("jpserver-file-to-run-*.html")]
    link = re.search(r'href="(.*?)"', "".join(pages))
    return link and link[1]


@contextmanager
def first_page(arguments, folder):
    """Start JupyterLab in a folder, and yield the address that it would open in a browser."""
    private, log = folder / ".jupyter", folder / "log"
    variables = {f"JUPYTER_{kind}_DIR": str(private) for kind in ("CONFIG", "DATA", "RUNTIME")}
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *arguments, *QUIET_SERVER],
            cwd=folder,
            env=os.environ | variables | {"JUPYTER_TOKEN": TOKEN},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + STARTUP_SECONDS
        while not (target := redirection(private)):
            alive = server.poll() is None and time.monotonic() < deadline
            assert alive, log.read_text(errors="replace")
            time.sleep(0.1)
        base = json.loads(next(private.glob("jpserver-*.json")).read_bytes())["url"]
        yield urljoin(base, urlsplit(target).path)
    finally:
        server.terminate()
        try:
            server.wait(timeout=30)
        except subprocess.TimeoutExpired:
            server.kill()


def fetch(address):
    request = Request(address, headers={"Authorization": f"token {TOKEN}"})
    with build_opener(ProxyHandler({})).open(request, timeout=STARTUP_SECONDS) as reply:
        return reply.read()


def test_the_conda_command_opens_the_tour_and_its_links_reach_the_docs(tmp_path):
    (command,) = launch_commands("README.md")
    assert all(other == command for other in launch_commands("docs/troubleshooting.md"))
    for file in "notebooks/00_tour.ipynb", "docs/notation.md":
        (tmp_path / file).parent.mkdir()
        shutil.copy(ROOT / file, tmp_path / file)
    with first_page(command[2:], tmp_path) as tour:
        assert tour.endswith("/00_tour.ipynb") and b"JupyterLab" in fetch(tour)
        # JupyterLab gets a notebook, and whatever it links to, from the server's contents.
        contents = tour.replace("/lab/tree/", "/api/contents/")
        assert json.loads(fetch(contents))["type"] == "notebook"
        page = json.loads(fetch(urljoin(contents, "../docs/notation.md")))
    assert page["content"].encode() == (ROOT / "docs" / "notation.md").read_bytes()

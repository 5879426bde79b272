import os
import shutil
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import vbhelpers as vb

# What `-m quick` runs: the method and the promises, without lessons, readers or a browser.
QUICK = ("forward", "linalg", "inference", "validation", "plots", "released")
QUICK += ("test_imports.py", "test_storage.py")


def pytest_configure(config):
    config.addinivalue_line("markers", "quick: about a minute's worth, to run after each change")
    config.addinivalue_line("markers", "slow: left out of the quick tests, whatever its folder")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        listed = any(item.path.is_relative_to(Path(__file__).parent / part) for part in QUICK)
        if listed and not item.get_closest_marker("slow"):
            item.add_marker("quick")


def unavailable(reason):
    """Skip the test, except in CI, where a skip would hide that it never runs."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of outside reference data, which is not distributed with the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        unavailable("the outside reference data, ../shared/data, is not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def chromium():
    if shutil.which("chromium") is None:
        unavailable("browser tests need `chromium` on PATH")


@pytest.fixture(scope="session")
def example():
    """Example 1 and its posterior in nine directions."""
    problem = vb.examples.linear()
    return problem, vb.fit(problem, d_theta=9)


@pytest.fixture(scope="session")
def stiffness_map():
    """A coarse fit to a measured sheet."""
    field = vb.measurements.DisplacementField(*vb.examples.sheet(blur=0))
    specimen = vb.measurements.prepare(field, vb.measurements.Settings(elements=(6, 6)))
    return vb.measurements.fit_specimen(specimen)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty folder for ~ to mean, beside another to work in."""
    for name in "home", "work":
        (tmp_path / name).mkdir()
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "home"


@pytest.fixture(params=range(3))
def gaussian(request):
    """A linear Gaussian problem, with its posterior and evidence in closed form."""
    generator = np.random.default_rng(request.param)
    G, data = generator.normal(size=(12, 5)), generator.normal(size=12)
    mean, std, noise = generator.normal(size=5), generator.uniform(0.5, 2, 5), 0.3
    model = vb.FunctionModel(lambda psi: G @ psi, lambda psi: G)
    covariance = np.linalg.inv(G.T @ G / noise**2 + np.diag(std**-2))
    marginal = multivariate_normal(G @ mean, G * std**2 @ G.T + noise**2 * np.eye(12))
    return SimpleNamespace(
        problem=vb.Problem(model, data, vb.GaussianPrior(mean, std), noise_std=noise),
        mean=covariance @ (G.T @ data / noise**2 + mean / std**2),
        covariance=covariance,
        log_evidence=marginal.logpdf(data),
    )


@pytest.fixture
def upload():
    """Make the value of an upload button: a coarse sheet with a contrast of 2, under a header."""

    def make(header):
        points, displacements = vb.examples.sheet(contrast=2, noise_std=5e-4, blur=0)
        rows = np.hstack([points, displacements])[(points % 2 == 0).all(axis=1)]
        if header.endswith("correlation"):  # which marks one point as doubtful
            rows = np.column_stack([rows, np.where(np.arange(len(rows)) == 100, 0.5, 0.99)])
        text = "\n".join([header, *(" ".join(map(str, row)) for row in rows), ""])
        file = {"name": "mine.txt", "type": "", "size": len(text), "last_modified": datetime.now()}
        return [file | {"content": memoryview(text.encode())}]

    return make


@pytest.fixture(scope="session")
def still_book(tmp_path_factory):
    """Prepare a lesson as the site does, but quickly: each explorer keeps its stored picture."""
    from tools import markup, site_lessons

    books = {}

    def prepare(path):
        if path not in books:
            books[path] = book = markup.read(path)
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(site_lessons, "explorer_in", lambda _: None)
                patch.setattr(site_lessons, "save_picture", lambda *_: None)
                site_lessons.as_book(book, tmp_path_factory.getbasetemp(), "pictures")
            for cell in book.cells:
                if "remove-input" in cell.metadata.get("tags", []) and "explore" in cell.source:
                    cell.outputs[0].metadata["kind"] = "explorer"
        return books[path]

    return prepare

"""The guard behind `pytest.mark.calls`, and small problems that every release can pose.

`.ci/released` also runs these tests against the releases themselves, so they use nothing newer,
and nothing from the conftest.py above.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from IPython.core.interactiveshell import InteractiveShell
from skfem import Basis, ElementQuad1, ElementVector

import vbhelpers as vb
from tests.released.promises import Calls, callables, find
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, neighbours, rectangle


def pytest_configure(config):
    config.addinivalue_line("markers", "calls(*parts): calls all that its release added there")


@pytest.hookimpl(wrapper=True)
def pytest_pyfunc_call(pyfuncitem):
    """Fail a test that does not itself call every released name in the parts that it claims."""
    claim = pyfuncitem.get_closest_marker("calls")
    if claim is None:
        return (yield)
    names = callables(pyfuncitem.path.parent.name, claim.args)
    for name in names:
        if hasattr(find(name), "cache_clear"):
            find(name).cache_clear()  # an answer from the cache would show no call
    calls = Calls(pyfuncitem.path)
    with calls.watching():
        result = yield
    missed = [name for name in names if not calls.include(name)]
    assert not missed, f"This test never calls {missed}."
    return result


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty folder to work in."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def displayed(monkeypatch):
    """The list of what a notebook would display, each as a dictionary by MIME type."""
    outputs = []
    publisher = SimpleNamespace(publish=lambda data, **_: outputs.append(data))
    shell = SimpleNamespace(display_pub=publisher, display_formatter=DisplayFormatter())
    monkeypatch.setattr(InteractiveShell, "instance", lambda: shell)
    monkeypatch.setattr(InteractiveShell, "initialized", lambda: True)
    monkeypatch.delenv("JPY_SESSION_NAME", raising=False)
    return outputs


@pytest.fixture(scope="session")
def basis():
    """The displacements of a unit square with 2 x 2 elements."""
    return Basis(rectangle(1, 1, 2, 2), ElementVector(ElementQuad1()), intorder=3)


@pytest.fixture(scope="session")
def block():
    """A pressed block of 5 x 5 elements, with a known top row and a lump of modulus 3."""
    mesh, known = rectangle(5, 5, 5, 5), dict.fromkeys(range(20, 25), 0.0)
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 0, -0.05)]
    model = ElasticModel(mesh, LinearElastic(0.3), grips, known=known)
    truth = np.log(3) * np.isin(np.arange(20), [6, 7, 11, 12])
    clean = model.predict(truth)
    data = clean + 2e-5 * np.random.default_rng(0).normal(size=clean.size)
    prior = vb.JumpPrior.from_pairs(neighbours(mesh), 25, known)
    return vb.Problem(model, data, prior, truth=truth, true_noise_std=2e-5)


@pytest.fixture(scope="session")
def linear():
    """A linear Gaussian problem with τ = 4 and a standard normal prior, and its exact posterior."""
    generator = np.random.default_rng(0)
    G, data = generator.normal(size=(12, 3)), generator.normal(size=12)
    model = vb.FunctionModel(lambda psi: G @ psi, lambda psi: G)
    problem = vb.Problem(model, data, vb.GaussianPrior(np.zeros(3), 1.0), noise_std=0.5)
    precision = 4 * G.T @ G + np.eye(3)
    covariance = np.linalg.inv(precision)
    return SimpleNamespace(
        problem=problem,
        G=G,
        precision=precision,
        covariance=covariance,
        mean=covariance @ (4 * G.T @ data),
        std=np.sqrt(covariance.diagonal()),
    )


@pytest.fixture(scope="session")
def points():
    """A grid of 9 x 9 points, one unit apart, with x running fastest."""
    return rectangle(8, 8, 8, 8).p.T


@pytest.fixture(scope="session")
def sheet():
    """Every other point of the sample sheet, whose inclusion is five times as stiff as the rest."""
    points, displacements = vb.examples.sheet(noise_std=5e-4, blur=0)
    kept = (points % 2 == 0).all(axis=1)
    return vb.measurements.DisplacementField(points[kept], displacements[kept])


@pytest.fixture(scope="session")
def specimen(sheet):
    return vb.measurements.prepare(sheet, vb.measurements.Settings(elements=(6, 6), poisson=0.45))


@pytest.fixture(scope="session")
def result(specimen):
    return vb.measurements.fit_specimen(specimen)

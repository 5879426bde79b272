"""What commit c2070f3 could do and commit 0e0f4f4 could not. The earlier promise holds."""

import dataclasses
import io

import numpy as np
from numpy.testing import assert_allclose
from vbhelpers.measurements.archives import read_archive
from vbhelpers.measurements.tables import read_text

import vbhelpers as vb
from vbhelpers.measurements import Settings, StiffnessMap


def archive_of(**arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def test_settings_are_rebuilt_from_their_fields():
    for settings in Settings(), Settings(poisson=0.3, elements=(4, 4)):
        assert Settings(**dataclasses.asdict(settings)) == settings


def test_a_map_describes_a_posterior_that_learnt_nothing(specimen):
    posterior = vb.fit(specimen.problem, covariance="full")
    assert "relative" in StiffnessMap(specimen, posterior, 1.0, posterior.forward_calls).describe()


def test_an_archive_with_unknown_names_gives_its_table(rng):
    columns = rng.normal(size=(4, 20))
    table = read_archive(archive_of(**dict(zip("abcd", columns, strict=True))))
    assert list(table.names) == list("abcd")
    assert_allclose(table.numbers(range(4)), columns.T)


def test_a_text_table_has_the_unit_that_its_file_states():
    assert read_text(b"# units: mm\nx,y,ux,uy\n0,0,1,1\n1,0,1,2\n").units == {"mm"}


def test_an_archive_has_the_unit_that_it_states(points):
    x, y = points.T
    assert read_archive(archive_of(x=x, y=y, ux=x / 9, uy=y / 9, units="mm")).units == {"mm"}


def test_a_sparse_solve_needs_no_prior():
    problem = vb.examples.hyperelastic("C", elements=25)
    point = problem.model.linearise(problem.initial_guess())
    residual = problem.data - point.prediction
    factors = point.jacobian.factorise(1.0, 0 * problem.prior.L)
    step = factors.solve(point.jacobian.apply_transpose(residual))
    exact = np.linalg.lstsq(point.jacobian.dense(), residual)[0]
    assert_allclose(step, exact, atol=1e-3 * np.abs(exact).max())

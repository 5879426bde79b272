"""What commit c2070f3 offered and takes too long for every run. `.ci/released` runs this file."""

import pytest
from numpy.testing import assert_allclose

from tests.released.promises import callables, find
from vbhelpers.examples.elastography import fine_displacements, solve_fine


@pytest.mark.calls("course.explorers")
def test_every_explorer_draws_a_picture_and_gives_its_numbers():
    for name in callables("first", ["course.explorers"]):
        explorer = find(name)()
        assert explorer.controls and explorer.figure.axes and explorer.move(), name


@pytest.mark.calls("examples.elastography:solve_fine")
def test_the_fine_solution_is_the_stored_one():
    assert_allclose(solve_fine(), fine_displacements(), atol=1e-5)

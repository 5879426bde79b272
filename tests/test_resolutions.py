"""The transfers between meshes in the solution of the project on several resolutions."""

import numpy as np
from numpy.testing import assert_allclose

import vbhelpers as vb
from benchmarks.resolutions import COARSE, FINE, coarsened, refined
from vbhelpers.forward import element_centres, rectangle


def test_the_coarse_data_are_those_of_the_coarse_nodes():
    coarse = coarsened(vb.examples.hyperelastic("A", elements=FINE))
    assert_allclose(coarse.data, vb.examples.hyperelastic("A", elements=COARSE).data)


def test_each_fine_element_gets_the_value_of_the_coarse_one_around_it():
    coarse, fine = (element_centres(rectangle(FINE, FINE, n, n)) for n in (COARSE, FINE))
    for axis in 0, 1:
        assert_allclose(np.abs(refined(coarse[:, axis]) - fine[:, axis]), 0.5)

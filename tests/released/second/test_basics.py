"""What commit 0e0f4f4 added to problems, examples, errors, storage and the forward model."""

import pickle
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vbhelpers as vb
from vbhelpers import drafts, errors, saving
from vbhelpers.arrays import Lean
from vbhelpers.examples.phantoms import Phantom, phantom
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, Traction, conditions
from vbhelpers.forward.elements import LinearElements, linear_stiffness
from vbhelpers.problem import Linearisation, Problem, require_model


@dataclass
class Square(Lean):
    side: float

    @cached_property
    def area(self):
        return self.side**2


@pytest.mark.calls("arrays", "errors")
def test_small_helpers():
    square = Square(3.0)
    assert square.area == 9 and vars(pickle.loads(pickle.dumps(square))) == {"side": 3}
    assert errors.require_pairs("pairs", [(0, 1)], size=2).tolist() == [[0, 1]]
    assert errors.require_selection("cells", [False, True, True], size=3).tolist() == [1, 2]
    assert errors.require_known({1: 0.5}, size=2) == {1: 0.5}


@pytest.mark.calls("drafts", "saving")
def test_files_are_written_whole(linear, folder):
    with drafts.draft_folder(folder) as draft:
        drafts.write_whole(draft / "note.txt", b"mine")
        drafts.replace_together(draft, folder, ["note.txt"])
    assert [path.read_text() for path in folder.iterdir()] == ["mine"]
    saving.save(vb.fit(linear.problem, d_theta=3), "saved.npz", overwrite=False)
    assert_allclose(vb.load("saved.npz").std, linear.std)


@pytest.mark.calls("problem")
def test_a_problem_with_the_structure_of_its_noise(linear):
    model, data, prior = linear.problem.model, linear.problem.data, linear.problem.prior
    with pytest.raises(vb.InputError):
        require_model(np.sin)
    structure = {"neighbours": [[0, 1]], "groups": np.zeros(12, int), "least_noise_std": 0.1}
    point = Problem(model, data, prior, start=np.ones(3), **structure).linearise_start()
    assert_allclose(point.prediction, linear.G.sum(axis=1))
    varied = Linearisation(point.prediction, point.derivative, varied=lambda _: point.jacobian)
    assert_allclose(varied.varied(0.1).dense(), linear.G)


@pytest.mark.calls("examples.phantoms")
def test_phantoms():
    made = phantom("sharp", seed=1, noise="correlated", snr=1e4, elements=6, poisson=0.3)
    problem = Phantom(made.field, made.truth, made.noise_std, made.poisson).problem()
    assert problem.relative and problem.truth.shape == made.edges.shape == (36,)
    assert_allclose(problem.model.predict(made.truth), problem.data, atol=0.05)


@pytest.mark.calls("forward")
def test_the_forward_model(basis):
    clamp, pull = Prescribed("bottom", 0, 0), Traction("top", (0, 0.02))
    assert list(conditions.flattened([clamp, [pull]])) == [clamp, pull]
    assert_allclose(conditions.load_vector(basis, [pull], None, fixed=np.arange(6)).sum(), 0.02)
    law = LinearElastic(0.4)
    stiffness = LinearElements(basis, LinearElastic(0.1), mixed=True).stiffness(law)
    assert_allclose(stiffness, linear_stiffness(basis, law, mixed=True))
    model = ElasticModel(basis.mesh, law, [clamp, pull], family=lambda z: replace(law, poisson=z))
    plain = ElasticModel(basis.mesh, LinearElastic(0.2), [clamp, pull])
    assert_allclose(model.predict([0, 0, 0, 0, 0.2]), plain.predict(np.zeros(4)), atol=1e-12)

import numpy as np
import pytest
from scipy import sparse

from vbhelpers.forward import (
    ElasticModel,
    LinearElastic,
    MooneyRivlin,
    NeoHookean,
    Prescribed,
    Traction,
    rectangle,
)
from vbhelpers.inference.directions import weakest_directions
from vbhelpers.linalg.dense import DenseJacobian

MATERIALS = [
    LinearElastic(0.3),
    LinearElastic(0.45, "stress"),
    MooneyRivlin(0.3),
    MooneyRivlin(0.3, plane="stress"),
    NeoHookean(0.3),
    NeoHookean(0.3, "stress"),
]
OPTIONS = {
    "nodes": {},
    "few points": {"sensors": [[0.3, 0.4], [1.7, 0.9], [1.0, 0.05]], "known": {2: 0.5}},
    "uncertain edge": {"uncertain": [0, 1, 5], "correction_unit": 0.01, "body_force": (0.1, 0)},
}


@pytest.fixture(params=[(m, o) for m in MATERIALS for o in OPTIONS], ids=str)
def case(request):
    material, options = request.param
    conditions = [Prescribed("bottom", 0, lambda x: 0.02 * x[0]), Traction("top", (0.02, 0.1))]
    model = ElasticModel(rectangle(2, 1, 6, 4), material, conditions, **OPTIONS[options])
    return model, np.random.default_rng(0).normal(0, 0.3, model.size)


def test_the_taylor_remainder_has_slope_two(case):
    model, psi = case
    v, steps = np.random.default_rng(1).normal(size=psi.size), np.logspace(-1.5, -3, 4)
    y, Gv = model.predict(psi), model.jacobian(psi) @ v
    remainders = [np.linalg.norm(model.predict(psi + h * v) - y - h * Gv) for h in steps]
    assert np.polyfit(np.log(steps), np.log(remainders), 1)[0] == pytest.approx(2, abs=0.03)


def test_products_and_the_sparse_step_agree_with_dense_algebra_at_no_forward_call(case):
    model, psi = case
    jacobian, generator = model.linearise(psi).jacobian, np.random.default_rng(2)
    G = jacobian.dense()
    v, r = generator.normal(size=(psi.size, 2)), generator.normal(size=len(G))
    np.testing.assert_allclose(jacobian.apply(v), G @ v, atol=1e-12)
    np.testing.assert_allclose(jacobian.apply_transpose(r), G.T @ r, atol=1e-12)
    root = sparse.diags(generator.uniform(0.5, 50, psi.size), format="csr")
    P = 1e6 * G.T @ G + (root.T @ root).toarray()
    for factorisation in jacobian.factorise(1e6, root), DenseJacobian(G).factorise(1e6, root):
        np.testing.assert_allclose(factorisation.solve(v), np.linalg.solve(P, v), atol=1e-9)
        assert factorisation.log_determinant() == pytest.approx(np.linalg.slogdet(P)[1])
    assert model.forward_calls == 1


def test_shift_invert_lanczos_finds_the_smallest_singular_values():
    conditions = [Prescribed("bottom", 0, 0), Traction("top", (0, -0.1))]
    model = ElasticModel(rectangle(1, 1, 18, 18), MooneyRivlin(), conditions)
    G = model.linearise(np.random.default_rng(0).normal(0, 0.3, 324)).jacobian
    W = weakest_directions(G, 8)
    smallest = np.linalg.svd(G.dense(), compute_uv=False)[::-1][:8]
    np.testing.assert_allclose(np.linalg.norm(G.apply(W), axis=0), smallest, rtol=1e-5)
    np.testing.assert_allclose(W.T @ W, np.eye(8), atol=1e-10)

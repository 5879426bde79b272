"""A mesh is refused by its fault, or gives the same answers wherever it lies and in any units."""

import numpy as np
import pytest
from scipy import sparse
from skfem import MeshQuad, MeshQuad2

import vbhelpers as vb
from vbhelpers.forward import (
    ElasticModel,
    LinearElastic,
    MooneyRivlin,
    NeoHookean,
    Prescribed,
    Traction,
    rectangle,
)
from vbhelpers.forward.sensors import observation_matrix

SQUARE, LAW = rectangle(1, 1, 4, 4), LinearElastic(0.3)
P, T = SQUARE.p, SQUARE.t
LOADS = [Prescribed("bottom", 0, 0), Traction("top", (0, -0.01))]


def changed(array, column, values):
    array = array.copy()
    array[:, column] = values
    return array


FAULTS = {
    "bow tie": (P, changed(T, 0, T[[0, 1, 3, 2], 0]), "Element 0, .* crossed"),
    "bow tie under the load": (P, changed(T, 13, T[[0, 1, 3, 2], 13]), "Element 13, "),
    "repeated corner": (P, changed(T, 5, T[[0, 1, 2, 2], 5]), "Element 5, "),
    "nodes in one place": (changed(P, 6, P[:, 7]), T, "Element 1, "),
    "straight corner": (changed(P, 6, [0.125, 0.125]), T, "Element 0, "),
    "dart": (changed(P, 6, [0.1, 0.1]), T, "Element 0, .* not convex"),
    "folded": (np.array([np.where(P[0] == 1, 0.6, P[0]), P[1]]), T, "Elements 2 and 3 overlap"),
    "element twice": (P, np.hstack([T, T[:, [5]]]), "Elements 5 and 16 overlap"),
    "spare last node": (np.hstack([P, [[2], [2]]]), T, "Node 25 belongs to no element"),
    "spare first node": (P, T[:, 1:], "Node 0 belongs to no element"),
    "counted from 1": (P, T + 1, "node 25, which does not exist"),
    "NaN": (changed(P, 7, np.nan), T, "Node 7 has a NaN"),
    "infinite": (changed(P, 7, np.inf), T, "Node 7 has a NaN or infinite"),
    "in space": (np.vstack([P, P[0]]), T, "plane mesh"),
}


@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-6, 1e6), (1e6, -1e6)])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_mesh_is_refused_by_its_fault(fault, unit, offset):
    points, corners, message = FAULTS[fault]
    with pytest.raises(vb.InputError, match=message):
        ElasticModel(MeshQuad(unit * (points + offset), corners), LAW, LOADS)


def test_a_mesh_of_curved_elements_is_refused():
    with pytest.raises(vb.InputError, match="four nodes each"):
        ElasticModel(MeshQuad2.from_mesh(SQUARE), LAW, LOADS)


@pytest.mark.parametrize("law", [LAW, MooneyRivlin()])
def test_corners_may_run_either_way_round(law):
    mixed = np.where(np.arange(16) % 3, T, T[::-1])
    options = {"sensors": [[0.3, 0.9], [0.1, 0.1]], "body_force": (0.01, 0)}
    usual, turned = (
        ElasticModel(MeshQuad(P, corners), law, LOADS, **options).predict(np.linspace(0, 1, 16))
        for corners in (T, mixed)
    )
    np.testing.assert_allclose(turned, usual, rtol=1e-8)


def response(law, seed, length=1.0, modulus=1.0, origin=(0.0, 0.0)):
    """Return y and G of one distorted body, posed in these units and converted back from them."""
    generator, square = np.random.default_rng(seed), rectangle(1, 1, 5, 4)
    nodes = square.p + generator.uniform(-0.04, 0.04, square.p.shape) * (square.p % 1 > 0)
    nodes[0] += 0.3 * nodes[1]  # the left and right sides slant
    on_rim = nodes[:, square.facets[:, square.boundary_facets()]].mean(axis=1)
    sensors = np.hstack([nodes, on_rim, generator.uniform(0.3, 1, (2, 20))])

    def placed(points):
        return length * (points + np.reshape(origin, (2, 1)))

    def own(x, axis):
        return x[axis] / length - origin[axis]

    conditions = [
        Prescribed("bottom", lambda x: 0.02 * length * own(x, 0), 0),
        Traction("top", lambda x: (0.01 * modulus, -0.05 * modulus * own(x, 0))),
        Traction(lambda x: own(x, 0) - 0.3 * own(x, 1) < 0.01, (0.02 * modulus, 0)),
    ]
    model = ElasticModel(
        MeshQuad(placed(nodes), square.t),
        law,
        conditions,
        body_force=lambda x: (0, -0.03 * modulus / length * own(x, 1)),
        sensors=placed(sensors).T,
    )
    point = model.linearise(np.log(modulus) + generator.normal(0, 0.3, model.size))
    G = np.array([point.jacobian.apply(direction) for direction in np.eye(model.size)])
    return point.prediction / length, G / length


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("law", [LAW, NeoHookean(0.3, "stress"), MooneyRivlin(0.2)], ids=repr)
def test_predictions_and_jacobians_do_not_depend_on_the_origin_or_the_units(law, seed):
    generator = np.random.default_rng(seed)
    length = [1e-6, 1e6, *10 ** generator.uniform(-6, 6, 6)][seed]
    force = 10 ** generator.uniform(-6, 6)
    origin = generator.uniform(-1, 1, 2) * (1e6 if seed < 4 else 10 ** generator.uniform(0, 6))
    moved = response(law, seed, length, force / length**2, origin)
    # At an offset of a million, the nodes themselves are rounded by 1e-9 of an element.
    for found, expected in zip(moved, response(law, seed), strict=True):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize("offset", [0, 1e6])
def test_sensors_reproduce_the_coordinates_on_graded_and_distorted_elements(offset):
    generator, square = np.random.default_rng(0), rectangle(1, 1, 10, 10)
    x, y = square.p + generator.uniform(-0.024, 0.024, square.p.shape) * (square.p % 1 > 0)
    mesh = MeshQuad(np.array([np.expm1(4 * x) / 50, y]) + offset, square.t)
    points = np.vstack([generator.uniform(0, 1, (500, 2)) + offset, mesh.p.T])
    found = observation_matrix(mesh, points, None) @ mesh.p.T.ravel()
    np.testing.assert_allclose(found, points.ravel(), rtol=1e-14, atol=1e-12)


def test_a_strip_of_many_elements_takes_a_traction_and_a_sensor_at_its_far_end():
    conditions = [Prescribed("left", ux=0), Prescribed("bottom", uy=0), Traction("right", (1, 0))]
    law = LinearElastic(0.0)
    model = ElasticModel(rectangle(7, 0.01, 20_000, 1), law, conditions, sensors=[[6.9, 0.003]])
    np.testing.assert_allclose(model.predict(np.zeros(model.size)), [6.9, 0], atol=1e-5)


@pytest.mark.parametrize("offset", [0, 1e6])
def test_faulty_conditions_are_noticed_at_any_origin(offset):
    mesh = rectangle(1, 1, 7, 7).translated((offset, offset))
    with pytest.raises(vb.InputError, match="Sensor 1 lies outside"):
        ElasticModel(mesh, LAW, LOADS, sensors=np.array([[1, 1], [1.000001, 0.5]]) + offset)
    with pytest.raises(vb.InputError, match="rigid body"):
        ElasticModel(mesh, LAW, [Prescribed("bottom", ux=0), Prescribed("left", uy=0)])
    with pytest.warns(vb.FitWarning, match="moves nothing"):
        ElasticModel(mesh, LAW, [Prescribed("top", 0, 0), LOADS[1]])


def test_an_observation_matrix_with_nan_is_refused():
    mesh, Q = rectangle(1, 1, 2, 2), np.nan * sparse.eye(3, 18)
    with pytest.raises(vb.InputError, match="Q holds NaN"):
        ElasticModel(mesh, LinearElastic(0.3), [Prescribed("bottom", 0, 0)], sensors=Q)

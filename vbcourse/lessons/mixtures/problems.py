"""Two problems whose posteriors have two modes: a lump under a probe, and a lump in a block."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

import vbhelpers as vb
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, element_centres, rectangle
from vbhelpers.forward.sensors import observation_matrix

REACH_LEFT, REACH_RIGHT = 0.6, 1.5  # the distances over which the probe's signal fades
READING, PROBE_NOISE, PROBE_PRIOR_STD = 0.5, 0.05, 2.0

SIDE = 10
MESH = rectangle(SIDE, SIDE, SIDE, SIDE)
CENTRES = element_centres(MESH)
CONTRAST, RADIUS = 5.0, 1.5
TRUE_CENTRE = np.array([2.8, 6.0])
SENSORS = np.array([[5.0, 2.0], [5.0, 4.0], [5.0, 6.0], [5.0, 8.0]])
NOISE_STD = 5e-4
PRIOR_MEAN, PRIOR_STD = (5.5, 5.0), 2.0


def signal(position: Vector) -> Vector:
    """Return what the probe at zero reads for a lump at each position."""
    return np.asarray(np.exp(-((position / _reach(position)) ** 2) / 2))


def probe() -> vb.Problem:
    """Return the problem with one unknown, the lump's position, and one reading."""
    model = vb.FunctionModel(signal, lambda psi: np.diag(-psi / _reach(psi) ** 2 * signal(psi)))
    prior = vb.GaussianPrior(np.zeros(1), PROBE_PRIOR_STD)
    return vb.Problem(model, np.array([READING]), prior, PROBE_NOISE, start=np.array([-1.5]))


def _reach(position: Vector) -> Vector:
    return np.where(position < 0, REACH_LEFT, REACH_RIGHT)


def log_moduli(centre: ArrayLike) -> Vector:
    """Return ln E in each element, for a bell-shaped lump with this centre."""
    squares = np.sum((CENTRES - np.asarray(centre)) ** 2, axis=1)
    return np.asarray(np.log(CONTRAST) * np.exp(-squares / (2 * RADIUS**2)))


def body(sensors: Matrix = SENSORS) -> ElasticModel:
    """Return the compressed block, whose sensors measure only the vertical displacement."""
    both = sparse.csr_matrix(observation_matrix(MESH, sensors, np.arange(0)))
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 0, -0.1)]
    return ElasticModel(MESH, LinearElastic(0.3), grips, sensors=both[1::2])


def block(extra_sensor: tuple[float, float] | None = None) -> vb.Problem:
    """Return the problem whose two unknowns are the centre of the lump in the block.

    The four sensors on the centre line keep their readings when an extra one is added.
    """
    elastic = body(SENSORS if extra_sensor is None else np.vstack([SENSORS, extra_sensor]))

    def predict(centre: Vector) -> Vector:
        return elastic.predict(log_moduli(centre))

    def jacobian(centre: Vector) -> Matrix:
        field = log_moduli(centre)
        by_centre = field[:, None] * (CENTRES - centre) / RADIUS**2
        return elastic.linearise(field).jacobian.apply(by_centre)

    exact = predict(TRUE_CENTRE)
    data = exact + NOISE_STD * np.random.default_rng(0).standard_normal(exact.size)
    prior = vb.GaussianPrior(PRIOR_MEAN, PRIOR_STD)
    return vb.Problem(
        vb.FunctionModel(predict, jacobian), data, prior, NOISE_STD, truth=TRUE_CENTRE
    )

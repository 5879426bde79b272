"""Whether a static model explains the data.

A small residual does not prove that, because a wild enough map can mimic a wave. But in a static
body the edges drive the interior, and the map only modifies that motion. So the data are split into

    what the edges would cause in a uniform body  +  what the map adds  +  the residual,

and they are explained if the first part is most of the motion, and the last is no more than noise.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.errors import ForwardSolveError
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed
from vbhelpers.inference.full import FullPosterior
from vbhelpers.measurements.cleaning import local_planes, neighbour_correlation
from vbhelpers.measurements.specimen import Specimen

# The share of the motion that the edges may leave unexplained. A large, rigid inclusion leaves up
# to 0.4, and waves that are no longer than the specimen leave 0.5 or more.
MOST_UNDRIVEN = 0.45
SMOOTHEST_NOISE = 2.3  # times its own roughness; noise that is blurred over three points has 2
HARMLESS = 0.03  # of the motion: the flaws of good, real measurements leave a residual this large
WHITE = 0.1  # neighbours that correlate less than this show no field


class Verdict(NamedTuple):
    explained: bool
    only_noise: bool  # what is not explained is white noise, and so no sign of other physics


def judge(specimen: Specimen, posterior: FullPosterior, poisson: float, stds: Vector) -> Verdict:
    """`stds` holds the noise of each fitted component, so that a poor one counts for little."""
    data, residual, driven = (
        values.reshape(len(specimen.points), -1)
        for values in (
            specimen.problem.data,
            posterior.mean_fit.residual,
            _driven_by_edges(specimen, posterior, poisson),
        )
    )
    motion, undriven = data - data.mean(axis=0), (data - driven) / stds
    is_driven = np.linalg.norm(undriven) <= MOST_UNDRIVEN * np.linalg.norm(motion / stds)
    is_noise = _is_noise(specimen, motion, residual)
    is_white = neighbour_correlation(specimen.points / specimen.spacing, undriven) < WHITE
    return Verdict(bool(is_driven and is_noise), is_noise and is_white)


def _driven_by_edges(specimen: Specimen, posterior: FullPosterior, poisson: float) -> Vector:
    """Return the data that a uniform body would give, if its edges moved as the fitted ones do."""
    model = specimen.problem.model
    assert isinstance(model, ElasticModel)
    try:  # a copy solves, so that the model's count of forward calls stays that of the fit
        fitted = copy(model).displacements(posterior.mean_fit.mean)
    except ForwardSolveError:  # at finite strain, a wild map may be out of reach from rest
        data = specimen.by_point(specimen.problem.data)
        places = model.mesh.p.T / specimen.spacing
        fitted = local_planes(specimen.points / specimen.spacing, data, places).values
    rim = model.mesh.boundary_nodes()
    law = LinearElastic(poisson, specimen.settings.plane or "strain")
    uniform = ElasticModel(
        model.mesh, law, [Prescribed(rim, *fitted[rim].T)], sensors=model.observation
    )
    return uniform.predict(np.zeros(uniform.size))


def _is_noise(specimen: Specimen, motion: Matrix, residual: Matrix) -> bool:
    """Compare the residual with the roughness of the data, which no model has had a part in."""
    allowed = HARMLESS * _rms(motion).max()
    if np.all(_rms(residual) <= allowed):
        return True
    misses = motion - local_planes(specimen.points / specimen.spacing, motion).values
    roughness = np.maximum(_rms(misses), specimen.roughness)
    return bool(np.all(_rms(residual) <= np.maximum(allowed, SMOOTHEST_NOISE * roughness)))


def _rms(columns: Matrix) -> Vector:
    return np.asarray(np.sqrt(np.mean(columns**2, axis=0)))

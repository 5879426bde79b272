"""Whether a static model explains the data.

A small residual does not prove that, because a wild enough map can mimic a wave. But in a static
body the edges drive the interior, and the map's details only modify that motion. So the data are

    what the edges cause under the map's broad trend  +  what its details add  +  the residual,

and they are explained if the first part is most of the motion, and the last is no more than noise.
"""

from copy import copy
from enum import Enum, auto

import numpy as np

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.errors import ForwardSolveError
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, element_centres
from vbhelpers.inference.full import FullPosterior
from vbhelpers.measurements.cleaning import local_planes, neighbour_correlation
from vbhelpers.measurements.noise import WHITE
from vbhelpers.measurements.specimen import Specimen

# The share of the motion that the edges may leave unexplained, apart from white noise. Lumps and
# layers of high contrast seldom leave more, and short waves seldom leave less.
MOST_UNDRIVEN = 0.28
MOST_NOISE = 0.45  # of the motion; with more, even a large lump leaves the map flat
SMOOTHEST_NOISE = 2.3  # times its own roughness; noise that is blurred over three points has 2
HARMLESS = 0.03  # of the motion: the flaws of good, real measurements leave a residual this large
TREND_DEGREE = 3  # a cubic can follow three layers, but not the crests of a wave
WAVE_DEGREE = 7  # this follows a wave as long as the specimen; a higher one follows noise too
ENOUGH_POINTS = 200  # on fewer, such a polynomial would follow correlated noise


class Verdict(Enum):
    EXPLAINED = auto()
    NOT_STATIC = auto()
    ONLY_NOISE = auto()  # much is unexplained, but it is white, and so no sign of other physics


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
    share = np.linalg.norm(undriven) / np.linalg.norm(motion / stds)
    # Neighbours share a pattern but not white noise, so their correlation is the pattern's part.
    part = neighbour_correlation(specimen.points / specimen.spacing, undriven)
    is_pattern = part > WHITE and part * share**2 > MOST_UNDRIVEN**2
    if is_pattern or not _is_noise(specimen, motion, residual):
        return Verdict.NOT_STATIC
    return Verdict.ONLY_NOISE if share > MOST_NOISE else Verdict.EXPLAINED


def _driven_by_edges(specimen: Specimen, posterior: FullPosterior, poisson: float) -> Vector:
    """Return the data that the map's trend would give, if the edges moved as the fitted ones do."""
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
    driven = ElasticModel(
        model.mesh, law, [Prescribed(rim, *fitted[rim].T)], sensors=model.observation
    )
    return driven.predict(_polynomial(element_centres(model.mesh), posterior.mean, TREND_DEGREE))


def _polynomial(points: Matrix, values: Matrix, degree: int) -> Matrix:
    """Return the closest polynomial in x and y, at the points."""
    x, y = ((points - points.mean(axis=0)) / np.ptp(points, axis=0)).T
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    design = np.column_stack([x**i * y**j for i, j in powers])
    return np.asarray(design @ np.linalg.lstsq(design, values)[0])


def _is_noise(specimen: Specimen, motion: Matrix, residual: Matrix) -> bool:
    """Compare the residual with the roughness of the data, which no model has had a part in."""
    allowed = HARMLESS * _rms(motion).max()
    if np.all(_rms(residual) <= allowed):
        return True
    misses = motion - local_planes(specimen.points / specimen.spacing, motion).values
    roughness = np.maximum(_rms(misses), specimen.roughness)
    # A plane takes the bend of a long wave for noise, but one polynomial can follow it.
    if len(motion) >= ENOUGH_POINTS:
        curved = _polynomial(specimen.points, motion, WAVE_DEGREE)
        roughness = np.minimum(roughness, _rms(motion - curved))
    return bool(np.all(_rms(residual) <= np.maximum(allowed, SMOOTHEST_NOISE * roughness)))


def _rms(columns: Matrix) -> Vector:
    return np.asarray(np.sqrt(np.mean(columns**2, axis=0)))

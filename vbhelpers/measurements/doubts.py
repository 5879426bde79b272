"""The reasons to doubt a map, each with what to try."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from vbhelpers.arrays import Matrix
from vbhelpers.errors import ForwardSolveError, InputError
from vbhelpers.files.field import DisplacementField
from vbhelpers.inference.correlation import noise_floor
from vbhelpers.inference.full import FullPosterior
from vbhelpers.inference.learning import LearningHistory, learn
from vbhelpers.measurements.cleaning import averaged, local_planes
from vbhelpers.measurements.noise import noise_of
from vbhelpers.measurements.settings import Settings
from vbhelpers.measurements.specimen import Specimen, prepare

LARGEST_LINEAR_STRAIN = 0.05  # the linear law errs by about as much as the strain
MOST_LEFT_OUT = 0.25  # a ragged border loses fewer points, so more mean a separate patch
FAINT = 1 / 3  # a residual this large, beside the deformation, leaves too little signal for a map
LEAST_POISSON = 0.05  # hardly any solid but cork has less, so the estimate has more likely run away
BOTH_WAYS = 0.1  # a strain across the load of the same sign, and this share of it, is suspicious
# A residual is not noise if it is this many times the roughness of the data, and either ...
SMOOTH = 1.8
BLOCKS, BROAD = 5, 0.03  # ... its means over 5 x 5 blocks are this share of the deformation,
LOCAL = 2.5  # ... or its RMS is this many times its median size. For a Gaussian that is 1.5.
WHITE = 0.05  # a residual whose neighbours correlate by less holds nothing that the model missed
COARSE_POINTS, COARSE_UPDATES = 250, 6  # enough to tell which way v runs, in a fraction of a second
# Gains of the bound per datum from another reading. The flaws of real cameras gave up to 0.25.
DECISIVE, SUGGESTIVE = 0.4, 0.05


def doubts(specimen: Specimen, posterior: FullPosterior, history: LearningHistory) -> Iterator[str]:
    settings = specimen.settings
    if not posterior.converged:
        yield "The fit did not converge. Check the edges and the material."
    if settings.material == "linear" and specimen.strain > LARGEST_LINEAR_STRAIN:
        yield (
            f"Strains reach {specimen.strain:.0%}, too large for the linear law. "
            "Use the neo-hookean or mooney-rivlin material."
        )
    if settings.crop and set(settings.edges().values()) != {"measured"}:
        yield (
            "A cropped edge lies inside the specimen, so it is not free, fixed or loaded. "
            "Leave the edges measured, or do not crop."
        )
    if specimen.left_out > MOST_LEFT_OUT:
        yield (
            f"{specimen.left_out:.0%} of the points lie outside the mesh, which is one connected "
            "piece. Fit separate patches one by one, with their edges measured."
        )
    ratio = poisson_interval(settings, posterior)[0]
    if settings.estimates_poisson and ratio < LEAST_POISSON:
        yield (
            f"The Poisson ratio came out as {ratio:.3f}, which hardly any material has. If these "
            "data cannot tell the ratio, the map is wrong too. Give the ratio with --poisson."
        )
    data, residual = map(specimen.by_point, (specimen.problem.data, posterior.mean_fit.residual))
    deformation = np.linalg.norm(data - data.mean(axis=0), axis=0)
    if noise_of(specimen, posterior, history)[:, 1].max() > WHITE:
        if settings.components == "both":
            yield from _misreadings(specimen)
        sizes = np.sqrt(np.mean(residual**2, axis=0))
        broad = np.linalg.norm(_block_means(specimen.points, residual), axis=0)
        local = sizes > LOCAL * np.median(np.abs(residual), axis=0)
        misses = data - local_planes(specimen.points / specimen.spacing, data).values
        roughness = np.maximum(np.sqrt(np.mean(misses**2, axis=0)), specimen.roughness)
        if np.any((sizes > SMOOTH * roughness) & (local | (broad > BROAD * deformation.max()))):
            yield (
                "The residual has structure, which the model cannot explain. "
                "Check the columns, the edges, the plane and the Poisson ratio."
            )
    if np.all(np.linalg.norm(residual - residual.mean(axis=0), axis=0) >= FAINT * deformation):
        yield "The deformation barely stands out from the noise, so a flat map means nothing."


def poisson_interval(settings: Settings, posterior: FullPosterior) -> tuple[float, float, float]:
    """Return Poisson's ratio and the ends of its 95% interval, which are one if it was given."""
    if not settings.estimates_poisson:
        return (settings.poisson,) * 3
    z = posterior.mean_fit.mean[-1]
    reach = ndtri(0.975) * np.sqrt(posterior.gaussian.precision.variances()[-1])
    return settings.poisson_at(z), settings.poisson_at(z + reach), settings.poisson_at(z - reach)


def _block_means(points: Matrix, values: Matrix) -> Matrix:
    """Return, at each point, the mean of the values in its block."""
    shares = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    block = np.minimum(BLOCKS * shares, BLOCKS - 1).astype(int) @ [1, BLOCKS]
    return np.array([np.bincount(block, v)[block] / np.bincount(block)[block] for v in values.T]).T


def _misreadings(specimen: Specimen) -> Iterator[str]:
    """Make quick fits to the data as read, with v reversed and with u and v exchanged."""
    field, settings = specimen.field, specimen.settings
    as_read = field.displacements[KDTree(field.points).query(specimen.points)[1]]
    points, u = averaged(specimen.points, as_read, COARSE_POINTS)
    plain = Settings(plane=settings.plane, poisson=float(settings.poisson), keep_all=True)
    ours, flipped, swapped = (_bound(points, v, plain) for v in (u, u * [1, -1], u[:, ::-1]))
    # A pull with v reversed seems to stretch or shrink both ways, so that needs less proof.
    design = np.column_stack([points - points.mean(axis=0), np.ones(len(points))])
    strains = np.linalg.lstsq(design, u)[0].diagonal()
    both_ways = strains.prod() > BOTH_WAYS * np.max(strains**2)
    if flipped - ours > (SUGGESTIVE if both_ways else DECISIVE):
        yield (
            "The data fit much better with the sign of v reversed: uy seems to run against y. "
            "If so this map is wrong; fit again with --flip-v, or without it if you gave it."
        )
    elif swapped - ours > DECISIVE:
        yield (
            "The residual has structure, and the data fit much better with ux and uy exchanged. "
            "Check the columns, and name them with --columns."
        )


def _bound(points: Matrix, displacements: Matrix, settings: Settings) -> float:
    """Return the bound per datum under white noise, or NaN if these data cannot be fitted."""
    try:
        problem = prepare(DisplacementField(points, displacements), settings).problem
        assert problem.neighbours is not None
        floor = noise_floor(np.diff(problem.data[problem.neighbours]))  # the same for each reading
        white = replace(
            problem, neighbours=None, groups=None, least_noise_std=floor, model_error=False
        )
        gaussian, _ = learn(white, COARSE_UPDATES, False)
    except (InputError, ForwardSolveError, np.linalg.LinAlgError):
        return np.nan
    return float(gaussian.fit.history.objectives[-1] / problem.data.size)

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
from vbhelpers.measurements._resampling import coarse_nodes
from vbhelpers.measurements._statics import Verdict, judge
from vbhelpers.measurements.cleaning import _rotation, averaged
from vbhelpers.measurements.noise import noise_of
from vbhelpers.measurements.settings import Settings
from vbhelpers.measurements.specimen import Specimen, _removes_rigid_motion, prepare

LARGEST_LINEAR_STRAIN = 0.05  # the linear law errs by about as much as the strain
LARGEST_STRAIN = 2.0  # few specimens but rubber are stretched to three times their length
IN_PIXELS = (
    "the displacements may be in samples or pixels. Give the length of one with --pixel-size, "
    "and a unit for the positions if they are not in pixels too."
)
LARGEST_ROTATION = 1.0  # degrees; a load that is turned by less gains under 2% across itself
MOST_LEFT_OUT = 0.25  # a ragged border loses fewer points, so more mean a separate patch
LEAST_POISSON = 0.05  # hardly any solid but cork has less, so the estimate has more likely run away
BOTH_WAYS = 0.1  # a strain across the load of the same sign, and this share of it, is suspicious
WHITE = 0.05  # a residual whose neighbours correlate by less holds nothing that the model missed
COARSE_POINTS, COARSE_UPDATES = 250, 6  # enough to tell which way v runs, in a fraction of a second
# Gains of the bound per datum from another reading. The flaws of real cameras gave up to 0.25.
DECISIVE, SUGGESTIVE = 0.4, 0.05


def doubts(specimen: Specimen, posterior: FullPosterior, history: LearningHistory) -> Iterator[str]:
    settings = specimen.settings
    if not posterior.converged:
        yield "The fit did not converge. Check the edges and the material."
    yield from _strains(specimen)
    yield from _rotated_supports(specimen)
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
    if coarse_nodes(specimen.field):
        yield (
            "The data seem to be interpolated from a coarser mesh, whose kinks can give a false "
            "map. Export the displacements at the nodes of that mesh instead."
        )
    ratio = poisson_interval(settings, posterior)[0]
    if settings.estimates_poisson and ratio < LEAST_POISSON:
        yield (
            f"The Poisson ratio came out as {ratio:.3f}, which hardly any material has. If these "
            "data cannot tell the ratio, the map is wrong too. Give the ratio with --poisson."
        )
    stds, correlations = noise_of(specimen, posterior, history).T
    if correlations.max() > WHITE and settings.components == "both":
        yield from _misreadings(specimen)
    yield from _unexplained(specimen, judge(specimen, posterior, ratio, stds))


def poisson_interval(settings: Settings, posterior: FullPosterior) -> tuple[float, float, float]:
    """Return Poisson's ratio and the ends of its 95% interval, which are one if it was given."""
    if not settings.estimates_poisson:
        return (settings.poisson,) * 3
    z = posterior.mean_fit.mean[-1]
    reach = ndtri(0.975) * np.sqrt(posterior.gaussian.precision.variances()[-1])
    return settings.poisson_at(z), settings.poisson_at(z + reach), settings.poisson_at(z - reach)


def _unexplained(specimen: Specimen, verdict: Verdict) -> Iterator[str]:
    if verdict is Verdict.EXPLAINED:
        return
    if verdict is Verdict.ONLY_NOISE:
        yield "The deformation barely stands out from the noise, so a flat map means nothing."
        return
    kinds = set(specimen.settings.edges().values())
    causes = "Likely causes are"
    if kinds != {"measured"}:
        clamp = ", and that no rigid motion or rotation moves a fixed one" * ("fixed" in kinds)
        causes = f"First check the edges that you described{clamp}. Other likely causes are"
    yield (
        f"No static model explains the data, so do not trust this map. {causes} waves and motion "
        "out of the plane. Check also the columns, the plane and the Poisson ratio."
    )


def _strains(specimen: Specimen) -> Iterator[str]:
    if specimen.settings.material == "linear" and specimen.strain > LARGEST_LINEAR_STRAIN:
        yield (
            f"Strains reach {specimen.strain:.0%}, too large for the linear law. If they are real, "
            f"use the neo-hookean or mooney-rivlin material. If not, {IN_PIXELS}"
        )
    elif specimen.strain > LARGEST_STRAIN:
        yield f"Strains reach {specimen.strain:.0%}. If that is not real, {IN_PIXELS}"


def _rotated_supports(specimen: Specimen) -> Iterator[str]:
    """A load and a clamp are given in a frame, and the data cannot tell whether that has turned."""
    settings, field, grid = specimen.settings, specimen.field, specimen.grid
    kinds = settings.edges()
    held = [side for side in kinds if kinds[side] == "fixed"]
    if not held and settings.tractions():
        held = [side for side in kinds if kinds[side] == "measured"]
    nodes = [nodes for side, nodes in grid.sides().items() if side in held] if held else []
    if not nodes:
        return
    near = KDTree(specimen.points).query(grid.mesh().p.T[np.concatenate(nodes)])[1]
    points = specimen.points[np.unique(near)]
    angle = np.degrees(
        _rotation(points, field.displacements[KDTree(field.points).query(points)[1]])
    )
    if abs(angle) <= LARGEST_ROTATION:
        return
    if "fixed" in kinds.values():
        cure = "A fixed edge cannot turn, so this map is wrong. Leave that edge measured."
    elif _removes_rigid_motion(settings):
        cure = "The traction was taken to turn with it. If it did not, this map is wrong."
    else:
        cure = "The traction was taken to keep its direction. If it turned too, this map is wrong."
    yield f"The specimen shows a rigid rotation of {abs(angle):.1f}° where it is held. {cure}"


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
            "The data fit much better with ux and uy exchanged. "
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

"""Fitting a specimen: its stiffness map, and what to warn about."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.errors import require_count
from vbhelpers.forward import element_centres
from vbhelpers.inference.full import FullPosterior, fit_full
from vbhelpers.measurements.cleaning import neighbour_correlation
from vbhelpers.measurements.specimen import Specimen
from vbhelpers.measurements.stages import LARGEST_DISCOUNT, MAX_STEPS, discount_for, fit_in_stages
from vbhelpers.running import require_jobs

LARGEST_LINEAR_STRAIN = 0.05
SMOOTHEST_NOISE = 6.0  # a residual this many times the roughness of the data is not noise
STRUCTURED = 0.2  # correlation of the residual between points that are four spacings apart


@dataclass(frozen=True, eq=False, repr=False)
class StiffnessMap:
    """The result of `fit_specimen`.

    Attributes:
        specimen: What was fitted.
        posterior: Of the log modulus of each element.
        discount: How many data were counted as one, because their noise is correlated.
        forward_calls: In all the fits that it took to settle the discount, and the refits.
    """

    specimen: Specimen
    posterior: FullPosterior
    discount: float
    forward_calls: int

    @property
    def centres(self) -> Matrix:
        """The centre of each element, in the measurement's own coordinates."""
        return element_centres(self.specimen.grid.mesh())

    @property
    def stiffness(self) -> Vector:
        """The median modulus of each element: E, or c₁ for the Mooney-Rivlin law."""
        return np.exp(self.posterior.mean)

    @property
    def relative(self) -> bool:
        """Whether no force was known, so that the moduli are scaled to a geometric mean of 1."""
        return self.specimen.problem.relative

    @property
    def contrast(self) -> float:
        """The 90th over the 30th percentile of stiffness."""
        return float(np.divide(*np.quantile(self.stiffness, [0.9, 0.3])))

    @property
    def residual(self) -> Matrix:
        """Measured less fitted displacement at each of the specimen's points."""
        return self.posterior.mean_fit.residual.reshape(-1, 2)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The reasons to doubt this map, each with what to try."""
        return tuple(_doubts(self))

    def describe(self) -> str:
        """Return a few lines that say what was found."""
        scale = (
            "relative: no force is known, so their geometric mean is set to 1"
            if self.relative
            else "absolute, in the unit of the traction"
        )
        lines = [*self.specimen.notes, f"The moduli are {scale}."]
        if self.discount > 1:
            lines.append(f"The noise is correlated, so {self.discount:.0f} data count as one.")
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])

    def __repr__(self) -> str:
        return f"<StiffnessMap: {self.stiffness.size} elements, {len(self.warnings)} warnings>"


def fit_specimen(
    specimen: Specimen, *, seed: int = 0, n_jobs: int = 1, progress: bool = True
) -> StiffnessMap:
    """Fit with the full covariance, discounting the data if the residual is correlated."""
    require_count("seed", seed, 0)
    require_jobs(n_jobs)
    stage, calls = fit_in_stages(specimen, progress)
    problem, fit = stage.problem, stage.fit
    posterior = fit_full(problem, fit, specimen.settings.refits, seed, n_jobs, MAX_STEPS, progress)
    calls += posterior.forward_calls - fit.forward_calls
    return StiffnessMap(replace(specimen, problem=problem), posterior, problem.discount, calls)


def _doubts(result: StiffnessMap) -> Iterator[str]:
    specimen, posterior = result.specimen, result.posterior
    if not posterior.converged:
        yield "The fit did not converge. Check the edges and the material."
    if specimen.settings.material == "linear" and specimen.strain > LARGEST_LINEAR_STRAIN:
        yield (
            f"Strains reach {specimen.strain:.0%}, too large for the linear law. "
            "Use the neo-hookean or mooney-rivlin material."
        )
    if specimen.settings.crop and set(specimen.settings.edges().values()) != {"measured"}:
        yield (
            "A cropped edge lies inside the specimen, so it is not free, fixed or loaded. "
            "Leave the edges measured, or do not crop."
        )
    if specimen.left_out > 0.25:
        yield (
            f"{specimen.left_out:.0%} of the points lie outside the mesh, which is one connected "
            "piece. Fit separate patches one by one, with their edges measured."
        )
    points = specimen.points / specimen.spacing
    data, size = specimen.problem.data.reshape(-1, 2), np.std(result.residual)
    if size < 1e-5 * np.std(data):
        return  # made-up data that are fitted to round-off
    broad = neighbour_correlation(points, result.residual, ranks=range(45, 57)) > STRUCTURED
    if broad or size > SMOOTHEST_NOISE * specimen.roughness:
        yield (
            "The residual has structure, which the model cannot explain. "
            "Check the columns, the edges, the plane and the Poisson ratio."
        )
    elif result.discount == LARGEST_DISCOUNT:
        yield (
            "The residual is so smooth that the discount is at its limit. If the instrument's "
            "noise is not like that, check the columns and the edges."
        )
    elif discount_for(neighbour_correlation(points, result.residual)) > 2 * result.discount:
        yield (
            "The residual is correlated, but a full discount erased much of the map. Fine features "
            "may be false and the error bars too narrow; compare with a coarser mesh."
        )
    if np.var(result.residual, axis=0).sum() > 0.1 * np.var(data, axis=0).sum():
        yield "The deformation barely stands out from the noise, so a flat map means nothing."

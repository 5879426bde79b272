"""Fitting a specimen, and its stiffness map."""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vbhelpers.arrays import Indices, Matrix, Vector
from vbhelpers.errors import FitWarning, InputError
from vbhelpers.forward import element_centres
from vbhelpers.inference.fit import fit
from vbhelpers.inference.full import FullPosterior
from vbhelpers.inference.layered import LayeredPosterior
from vbhelpers.inference.learning import LearningHistory
from vbhelpers.measurements.doubts import doubts, poisson_interval
from vbhelpers.measurements.noise import discount_for, noise_of
from vbhelpers.measurements.regions import Region, _table, find_regions
from vbhelpers.measurements.settings import COMPONENTS
from vbhelpers.measurements.specimen import Specimen

TREND = (
    "A broad trend in the smooth layer need not be in the tissue. It may come from wrong "
    "conditions at the specimen's edges, or from motion out of the plane."
)


@dataclass(frozen=True, eq=False, repr=False)
class StiffnessMap:
    """The result of `fit_specimen`.

    Attributes:
        specimen: What was fitted.
        posterior: Of the log modulus of each element.
        discount: How many data in a row are worth one, at the noise's learnt correlation.
        forward_calls: In the fit and its refits.
        history: Of the updates that learnt ε and the noise; by default the posterior's.
    """

    specimen: Specimen
    posterior: FullPosterior
    discount: float
    forward_calls: int
    history: LearningHistory = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        history = self.history or self.posterior.learning or self.posterior.history
        object.__setattr__(self, "history", history)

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
        """Measured less fitted displacement at each point; zero in a component that is not used."""
        return self.specimen.by_point(self.posterior.mean_fit.residual)

    @property
    def epsilon(self) -> float:
        """The learnt scale of the prior: the step in log modulus that counts as flat."""
        return float(self.history.epsilons[-1])

    @property
    def noise(self) -> dict[str, dict[str, float]]:
        """The learnt "std" and "correlation" between neighbours of "ux" and "uy", if fitted."""
        axes = COMPONENTS[self.specimen.settings.components]
        rows = noise_of(self.specimen, self.posterior, self.history).tolist()
        return {
            "u" + "xy"[a]: {"std": s, "correlation": r}
            for a, (s, r) in zip(axes, rows, strict=True)
        }

    @cached_property
    def poisson(self) -> tuple[float, float, float]:
        """Poisson's ratio and the ends of its 95% interval, which are all one if it was given."""
        return poisson_interval(self.specimen.settings, self.posterior)

    @property
    def credible(self) -> Indices:
        """1 or −1 where the 95% interval is above or below the background (the median), else 0."""
        background, (lower, upper) = np.median(self.posterior.mean), self.posterior.interval()
        return np.asarray((lower > background).astype(int) - (upper < background))

    @property
    def layers(self) -> dict[str, Vector]:
        """The factors "edges" and "smooth", whose product is the stiffness; empty for one layer."""
        if not isinstance(self.posterior, LayeredPosterior):
            return {}
        return {name: np.exp(getattr(self.posterior, name).mean) for name in ("edges", "smooth")}

    @cached_property
    def regions(self) -> tuple[Region, ...]:
        """The parts of the edge layer that differ credibly from their surroundings, by area."""
        if not isinstance(self.posterior, LayeredPosterior):
            raise InputError(
                "Regions come from the edge layer; fit with Settings(prior='layered')."
            )
        return find_regions(self.specimen.grid, self.posterior)

    def region_table(self) -> str:
        """Return the centre, area and contrast of each region, in aligned columns."""
        return _table(self.regions, self.specimen.field.unit)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The reasons to doubt this map, each with what to try."""
        return tuple(doubts(self.specimen, self.posterior, self.history))

    def findings(self) -> list[str]:
        """Return what was learnt besides the map, in sentences."""
        unit = f" {self.specimen.field.unit}".rstrip()
        lines = [
            f"Noise in {name}: {noise['std']:.2g}{unit}, "
            f"with a correlation of {noise['correlation']:.1f} between neighbours."
            for name, noise in self.noise.items()
        ]
        origin = "Learnt" if isinstance(self.history, LearningHistory) else "Given"
        lines.append(f"{origin} scale: ε = {self.epsilon:.2f}.")
        if self.layers:
            low, high = np.quantile(self.layers["smooth"], [0, 1])
            lines[-1] = f"The smooth layer runs from {low:.2f} to {high:.2f}."
        elif self.specimen.settings.prior == "sharp":
            lines[-1] += " The sharp prior then lowered it to the paper's."
        if self.specimen.settings.estimates_poisson:
            digits = 2 if np.ptp(self.poisson) >= 0.02 else 3  # so that the two ends differ
            ratio, low, high = (f"{value:.{digits}f}" for value in self.poisson)
            lines.append(f"Poisson ratio: {ratio}, from {low} to {high}.")
        stiffer, softer = np.mean(self.credible > 0), np.mean(self.credible < 0)
        return [*lines, f"Credibly stiffer than the median: {stiffer:.0%}; softer: {softer:.0%}."]

    def describe(self) -> str:
        """Return a few lines that say what was found."""
        median = np.median(self.stiffness)
        scale = (
            "relative: no force is known, so their geometric mean is set to 1"
            if self.relative
            else f"absolute, in the unit of the traction, with a median of {median:.3g}"
        )
        lines = [*self.specimen.notes, f"The moduli are {scale}.", *self.findings()]
        if self.layers:
            lines += [TREND, self.region_table()]
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])

    def __repr__(self) -> str:
        return f"<StiffnessMap: {self.stiffness.size} elements, {len(self.warnings)} warnings>"


def fit_specimen(
    specimen: Specimen, *, seed: int = 0, n_jobs: int = 1, progress: bool = True
) -> StiffnessMap:
    """Call `vb.fit` on the specimen's problem, with a learnt prior, and describe the result."""
    if not isinstance(specimen, Specimen):
        raise InputError("fit_specimen takes the Specimen that prepare(field) returns.")
    with warnings.catch_warnings():
        # The map reports a fit that did not converge among its own warnings.
        warnings.filterwarnings("ignore", "Treat this fit with care", FitWarning)
        posterior = fit(
            specimen.problem,
            covariance="full",
            learn_prior=True,
            sharpen=specimen.settings.prior == "sharp",
            smooth_layer=specimen.settings.prior == "layered",
            refits=specimen.settings.refits,
            seed=seed,
            n_jobs=n_jobs,
            progress=progress,
        )
    assert isinstance(posterior, FullPosterior) and posterior.learning
    discount = discount_for(posterior.learning.correlations[-1].mean())
    return StiffnessMap(specimen, posterior, discount, posterior.forward_calls)

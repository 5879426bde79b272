"""The prior precisions of the reduced coordinates, and how many coordinates to keep."""

import numpy as np

from vbhelpers.arrays import Vector
from vbhelpers.errors import require_choice

THRESHOLD, PATIENCE = 0.01, 5  # the paper's: a gain under 1%, for five directions running
NOTHING = 1e-24  # a divergence that is the square of round-off
STOPPING_RULES = ("gain", "change")


def prior_schedule(first_precision: float, curvatures: Vector) -> Vector:
    """Return λ₀ᵢ = max(λ₀₁, λᵢ₋₁ − λ₀,ᵢ₋₁), given `curvatures` λᵢ − λ₀ᵢ = ⟨τ⟩|Gwᵢ|²."""
    return np.asarray(np.maximum(first_precision, np.append(0.0, curvatures[:-1])))


def divergences(prior_precisions: Vector, precisions: Vector) -> Vector:
    """Return kᵢ = KL(p(Θᵢ) ‖ q(Θᵢ)) = ½(ρᵢ − 1 − ln ρᵢ), with ρᵢ = λᵢ/λ₀ᵢ."""
    excess = precisions / prior_precisions - 1
    return np.asarray(excess - np.log1p(excess)) / 2


def information_gain(prior_precisions: Vector, precisions: Vector) -> Vector:
    """Return I(d) = k_d / Σᵢ≤d kᵢ for d = 1, 2, …; 1 for as long as nothing has been learnt."""
    each = divergences(prior_precisions, precisions)
    total = np.cumsum(each)
    return np.asarray(np.divide(each, total, out=np.ones_like(each), where=total > NOTHING))


def stopping_dimension(gains: Vector, rule: str = "gain") -> int | None:
    """Return the first d at which the rule has been met five times running, if there is one.

    The paper's text asks for I(d) < 1%, which is "gain". Its flowchart asks whether I has
    converged, which "change" reads as |I(d) − I(d − 1)| < 1%.
    """
    require_choice("The stopping rule", rule, STOPPING_RULES)
    watched = gains if rule == "gain" else np.abs(np.diff(gains, prepend=np.inf))
    run = 0
    for d, value in enumerate(watched, start=1):
        run = run + 1 if value < THRESHOLD else 0
        if run == PATIENCE:
            return d
    return None

"""The Taylor test of a model's Jacobian."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vbhelpers.arrays import Vector
from vbhelpers.errors import require_vector
from vbhelpers.problem import Model, require_model

STEPS = 0.02 * 0.25 ** np.arange(6)  # from where y is nearly quadratic to where round-off begins
ROUND_OFF = 1e-11  # of the prediction: what a forward solve may be off by
LEAST_SLOPE = 1.8  # a right G gives 2 and a wrong one 1; higher terms bend the line a little
ADJOINT_ERROR = 1e-6  # far above the error of two solves, and far below that of a mistake


@dataclass(frozen=True, eq=False, repr=False)
class DerivativeCheck:
    """The result of `check_derivatives`. It is true if the check passed.

    Attributes:
        steps: The step lengths h.
        remainders: The length of y(Ψ + hv) − y(Ψ) − hGv at each.
        slope: Of ln remainder against ln h: 2 if G is right, 1 if it is wrong, and NaN if the
            model is linear, so that only round-off remains.
        adjoint_error: The relative difference between r·(Gv) and (Gᵀr)·v.
        passed: Whether both tests were met.
    """

    steps: Vector
    remainders: Vector
    slope: float
    adjoint_error: float
    passed: bool

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        if np.isnan(self.slope):
            return f"<Derivative check {verdict}: the model is linear to round-off>"
        return f"<Derivative check {verdict}: Taylor slope {self.slope:.1f}, where 2 is right>"


def check_derivatives(model: Model, psi: ArrayLike, seed: int = 0) -> DerivativeCheck:
    """Test G at Ψ along a random direction, in seven forward calls."""
    require_model(model)
    centre, generator = require_vector("psi", psi), np.random.default_rng(seed)
    point, direction = model.linearise(centre), generator.standard_normal(centre.size)
    change = point.jacobian.apply(direction)
    steps = STEPS.copy()
    moved = [model.predict(centre + h * direction) - point.prediction for h in steps]
    remainders = np.linalg.norm(moved - steps[:, None] * change, axis=1)
    # Judge by the smallest steps that stand clear of round-off: small errors show only there.
    noise = ROUND_OFF * np.linalg.norm([point.prediction, moved[0]])
    clear = np.flatnonzero(remainders > noise)[-3:]
    slope = np.nan
    if clear.size > 1:
        slope = float(np.polyfit(np.log(steps[clear]), np.log(remainders[clear]), 1)[0])
    weights = generator.standard_normal(change.size)
    gap = abs(weights @ change - point.jacobian.apply_transpose(weights) @ direction)
    adjoint_error = float(gap / (np.linalg.norm(change) or 1.0))
    passed = bool((np.isnan(slope) or slope > LEAST_SLOPE) and adjoint_error < ADJOINT_ERROR)
    return DerivativeCheck(steps, remainders, slope, adjoint_error, passed)

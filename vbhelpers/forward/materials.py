"""Isotropic materials in two dimensions, each given per unit of its modulus.

A finite-strain material is an energy w(I, J) of two invariants of the 2 x 2 deformation
gradient, I = tr(FᵀF) and J = det F, plus an optional part U(J) that resists changes of volume.
The two are kept apart because a mixed element treats them differently.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, get_args

import numpy as np

from vbhelpers.arrays import Matrix
from vbhelpers.errors import InputError, require_choice, require_positive

Plane = Literal["stress", "strain"]


class Energy(NamedTuple):
    """An energy density and its derivatives by I and J. Those left out are zero."""

    value: Matrix
    by_I: Matrix | float = 0.0
    by_J: Matrix | float = 0.0
    by_II: Matrix | float = 0.0
    by_IJ: Matrix | float = 0.0
    by_JJ: Matrix | float = 0.0


class Hyperelastic(Protocol):
    """All that the elements need of a finite-strain material."""

    def energy(self, I: Matrix, J: Matrix) -> Energy:
        """Return w(I, J), without the volumetric part."""

    def volumetric(self, J: Matrix) -> Energy:
        """Return U(J)."""


@dataclass(frozen=True)
class _Compressible:
    poisson: float
    plane: Plane = "strain"

    def __post_init__(self) -> None:
        require_choice("plane", self.plane, get_args(Plane))
        if not -1 < self.poisson < 0.5:
            raise InputError(
                f"The Poisson ratio must lie strictly between -1 and 0.5, not {self.poisson}. "
                "For an incompressible material use 0.499, or the Mooney-Rivlin law."
            )

    @property
    def shear(self) -> float:
        """The shear modulus over Young's modulus."""
        return 1 / (2 * (1 + self.poisson))

    @property
    def lame(self) -> float:
        """Lamé's first parameter over Young's modulus."""
        return self.poisson / ((1 + self.poisson) * (1 - 2 * self.poisson))


@dataclass(frozen=True)
class LinearElastic(_Compressible):
    """Hooke's law for small strain. Its modulus is Young's modulus E."""

    @property
    def plane_lame(self) -> float:
        """The factor of tr ε in the stress, which is lower in a sheet that is free to thin."""
        return self.lame if self.plane == "strain" else self.poisson / (1 - self.poisson**2)


@dataclass(frozen=True)
class NeoHookean(_Compressible):
    """w = μ/2 (I₁ − 3 − 2 ln J) + λ/2 ((J² − 1)/2 − ln J), with Lamé's μ and λ.

    Its modulus is Young's modulus E at small strain.
    """

    def energy(self, I: Matrix, J: Matrix) -> Energy:
        shear, lame = self.shear, self.lame
        if self.plane == "strain":
            value = shear * ((I - 2) / 2 - np.log(J))
            return Energy(value, by_I=shear / 2, by_J=-shear / J, by_JJ=shear / J**2)
        # The sheet takes the thickness at which ∂w/∂F₃₃ = 0, and that has a closed form.
        both = shear + lame / 2
        F33_squared = both / (shear + lame * J**2 / 2)
        thinning = lame * F33_squared / 2
        return Energy(
            shear * (I - 2) / 2 - both * np.log(J**2 * F33_squared) / 2,
            by_I=shear / 2,
            by_J=thinning * J - both / J,
            by_JJ=thinning - 2 * (thinning * J) ** 2 / both + both / J**2,
        )

    def volumetric(self, J: Matrix) -> Energy:
        half = self.lame / 2 if self.plane == "strain" else 0.0
        value = half * ((J**2 - 1) / 2 - np.log(J))
        return Energy(value, by_J=half * (J - 1 / J), by_JJ=half * (1 + 1 / J**2))


@dataclass(frozen=True)
class MooneyRivlin:
    """w = c₁(Î₁ − 3) + c₂(Î₂ − 3) + ½κ(ln J)², with c₂ = `c2_ratio` c₁ and κ = `bulk_ratio` c₁.

    Its modulus is c₁. In plane stress it is exactly incompressible, and κ plays no part.
    """

    c2_ratio: float = 0.0
    bulk_ratio: float = 1000.0
    plane: Plane = "strain"

    def __post_init__(self) -> None:
        require_choice("plane", self.plane, get_args(Plane))
        require_positive("bulk_ratio", self.bulk_ratio)
        if not 0 <= self.c2_ratio < np.inf:
            raise InputError(f"c2_ratio must be zero or positive, not {self.c2_ratio}.")

    def energy(self, I: Matrix, J: Matrix) -> Energy:
        # Both cases are sums of terms (aI + b)Jⁿ, listed as (a, b, n).
        c2 = self.c2_ratio
        if self.plane == "strain":  # F₃₃ = 1, so I₁ = I + 1 and I₂ = I + J²
            terms = [(1, 1, -2 / 3), (c2, 0, -4 / 3), (0, c2, 2 / 3)]
        else:  # F₃₃ = 1/J, so I₁ = I + 1/J² and I₂ = I/J² + J²
            terms = [(1, 0, 0), (c2, 1, -2), (0, c2, 2)]
        powers = [(a * J**n, (a * I + b) * J**n, n) for a, b, n in terms if a or b]
        zero = np.zeros_like(J)
        return Energy(
            sum((term for _, term, _ in powers), zero) - 3 * (1 + c2),
            by_I=sum(slope for slope, _, _ in powers),
            by_J=sum(n * term for _, term, n in powers) / J,
            by_IJ=sum(n * slope for slope, _, n in powers) / J,
            by_JJ=sum(n * (n - 1) * term for _, term, n in powers) / J**2,
        )

    def volumetric(self, J: Matrix) -> Energy:
        bulk = self.bulk_ratio if self.plane == "strain" else 0.0
        log = np.log(J)
        return Energy(bulk * log**2 / 2, by_J=bulk * log / J, by_JJ=bulk * (1 - log) / J**2)

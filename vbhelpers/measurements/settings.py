"""What a user says about the specimen: its material, its edges and the mesh."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from vbhelpers.errors import InputError, require_choice, require_count
from vbhelpers.forward import conditions
from vbhelpers.forward.materials import LinearElastic, MooneyRivlin, NeoHookean, Plane
from vbhelpers.measurements.meshing import MAX_ELEMENTS

MATERIALS = ("linear", "neo-hookean", "mooney-rivlin")
SIDES = tuple(conditions.SIDES)
PRIORS = ("learned", "sharp", "layered")
COMPONENTS = {"both": [0, 1], "x": [0], "y": [1]}


class _FirstGuess(float):
    """The ratio from which an estimate starts.

    `Settings.poisson` must always be a number, and 0.45 given on purpose must fix the ratio. The
    type tells the two apart. JSON has no types, so `Settings.options` writes None for it.
    """


USUAL_POISSON = _FirstGuess(0.45)
WIDEST_Z = 10.0  # prior sd; further out the ratio would round to 0 or ½, where the law fails


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `vbhelpers fit`, under the same names.

    The defaults are the command's too, except that it takes `prior="layered"`.

    Attributes:
        material: "linear", "neo-hookean" or "mooney-rivlin".
        plane: "stress" or "strain"; by default stress for the linear law and strain otherwise.
        poisson: Poisson's ratio at small strain. If it is not given, it is estimated.
        bottom: The edge with the smallest y: "measured", "free", "fixed" or "traction=TX,TY".
        top: Likewise, the edge with the largest y.
        left: Likewise, the edge with the smallest x.
        right: Likewise, the edge with the largest x.
        crop: Layers of points to peel off every edge.
        elements: The number of cells along x and y; by default chosen from the points.
        refits: Refits, which widen the error bars where the place of an edge is in doubt.
        prior: "layered" for outlines and gentle variation, with a table of regions; "learned" for
            one scale of jumps; or "sharp" for a specimen that is made of a few uniform materials.
        components: Which displacements to fit: "both", "x" or "y".
        keep_all: Whether wild points are kept.
    """

    material: str = "linear"
    plane: Plane | None = None
    poisson: float = USUAL_POISSON
    bottom: str = "measured"
    top: str = "measured"
    left: str = "measured"
    right: str = "measured"
    crop: int = 0
    elements: tuple[int, int] | None = None
    refits: int = 0
    prior: str = "learned"
    components: str = "both"
    keep_all: bool = False

    def __post_init__(self) -> None:
        for name, choices in ("material", MATERIALS), ("prior", PRIORS), ("components", COMPONENTS):
            require_choice(name, getattr(self, name), choices)
        if self.poisson is None:
            object.__setattr__(self, "poisson", USUAL_POISSON)
        if self.plane is None:
            object.__setattr__(self, "plane", "stress" if self.material == "linear" else "strain")
        if (self.material, self.plane, self.poisson) == ("mooney-rivlin", "stress", 0.5):
            object.__setattr__(self, "poisson", 0.499)  # which this sheet uses only for its start
        self.law()
        self.tractions()
        require_count("crop", self.crop, 0)
        require_count("refits", self.refits, 0)
        if self.elements is not None:
            if np.shape(self.elements) != (2,):
                raise InputError(f"elements must be two numbers, NX and NY, not {self.elements!r}.")
            for count in self.elements:
                require_count("The number of elements along a side", count, 2)
            object.__setattr__(self, "elements", tuple(self.elements))
            if self.elements[0] * self.elements[1] > MAX_ELEMENTS:
                raise InputError(
                    f"A mesh of {self.elements[0]} x {self.elements[1]} is past the limit of "
                    f"{MAX_ELEMENTS:,} elements. Choose a coarser one, such as 200x200."
                )

    @property
    def estimates_poisson(self) -> bool:
        """Whether the ratio was not given, and matters: a Mooney-Rivlin sheet ignores it."""
        ignored = (self.material, self.plane) == ("mooney-rivlin", "stress")
        return isinstance(self.poisson, _FirstGuess) and not ignored

    def options(self) -> dict[str, Any]:
        """Return the arguments that make these settings; `poisson` is None if it was not given."""
        options = {one.name: getattr(self, one.name) for one in fields(self)}
        return options | {"poisson": None} if isinstance(self.poisson, _FirstGuess) else options

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Settings) and self.options() == other.options()

    def __hash__(self) -> int:
        return hash(tuple(self.options().values()))

    def poisson_at(self, z: float) -> float:
        """Return the ratio in (0, ½) at z prior sd from the guess: 0.49 at −1.7, 0.2 at 2.6."""
        return float(expit(logit(2 * self.poisson) - np.clip(z, -WIDEST_Z, WIDEST_Z)) / 2)

    def law_at(self, z: float) -> LinearElastic | NeoHookean | MooneyRivlin:
        return replace(self, poisson=self.poisson_at(z)).law()

    def small_strain_law(self) -> LinearElastic:
        return LinearElastic(self.poisson, self.plane or "strain")

    def law(self) -> LinearElastic | NeoHookean | MooneyRivlin:
        linear = self.small_strain_law()
        if self.material == "neo-hookean":
            return NeoHookean(linear.poisson, linear.plane)
        if self.material == "mooney-rivlin":
            # The shear modulus is 2c₁, and this bulk modulus gives the Poisson ratio asked for.
            bulk_ratio = 2 * (linear.lame / linear.shear + 2 / 3)
            return MooneyRivlin(bulk_ratio=bulk_ratio, plane=linear.plane)
        return linear

    def edges(self) -> dict[str, str]:
        """Return each side's condition: "measured", "free", "fixed" or "traction"."""
        return {side: str(getattr(self, side)).partition("=")[0] for side in SIDES}

    def tractions(self) -> dict[str, tuple[float, float]]:
        """Return the force per unit length on each loaded side."""
        forces = {}
        for side in SIDES:
            text = str(getattr(self, side))
            if text in ("measured", "free", "fixed"):
                continue
            try:
                tx, ty = map(float, text.removeprefix("traction=").split(","))
            except ValueError:
                tx = ty = np.nan
            if not (text.startswith("traction=") and np.isfinite([tx, ty]).all()):
                raise InputError(
                    f"The {side} edge must be measured, free, fixed or traction=TX,TY, "
                    f"such as traction=0,-10; not {text!r}."
                )
            if tx or ty:
                forces[side] = (tx, ty)
        return forces

"""The forward problem: from a modulus in each element to displacements, and their derivatives."""

from vbhelpers.forward.conditions import Prescribed, Traction
from vbhelpers.forward.materials import Energy, LinearElastic, MooneyRivlin, NeoHookean
from vbhelpers.forward.mesh import element_centres, neighbours, rectangle
from vbhelpers.forward.model import ElasticModel

__all__ = [
    "ElasticModel",
    "Energy",
    "LinearElastic",
    "MooneyRivlin",
    "NeoHookean",
    "Prescribed",
    "Traction",
    "element_centres",
    "neighbours",
    "rectangle",
]

"""Figures. Each function draws on the axes that it is given, and returns them."""

from vbhelpers.plots.fields import Cut, FieldMap, arrows, cut, deformed, field, maps
from vbhelpers.plots.measured import report

__all__ = ["Cut", "FieldMap", "arrows", "cut", "deformed", "field", "maps", "report"]

"""The true outline that the lesson draws on its maps, and a released diagram."""

from vbcourse.lessons._example import outline
from vbcourse.lessons.mean_and_edges._retired import jumps

__all__ = ["jumps", "outline"]

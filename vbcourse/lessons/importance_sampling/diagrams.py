"""The true outline that the lesson draws on its maps, and a released diagram."""

from vbcourse.lessons._example import outline
from vbcourse.lessons.importance_sampling._retired import LEVELS, exact_and_q

__all__ = ["LEVELS", "exact_and_q", "outline"]

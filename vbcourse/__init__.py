"""What the lessons need besides the numerics: figures, explorers and exercise checks."""

from vbcourse.exercises.carrying import pieces, use
from vbcourse.exercises.exercise import Exercise
from vbcourse.exercises.feedback import check
from vbcourse.widgets.explorer import Explorer, Frame, d_theta_slider, snr_slider
from vbcourse.widgets.figures import panels, show

__all__ = [
    "Exercise",
    "Explorer",
    "Frame",
    "check",
    "d_theta_slider",
    "panels",
    "pieces",
    "show",
    "snr_slider",
    "use",
]

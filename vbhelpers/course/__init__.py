"""What the lessons need besides the numerics: explorers and exercise checks."""

from vbhelpers.course.exercise import Exercise
from vbhelpers.course.explorer import Explorer, Frame, d_theta_slider, snr_slider
from vbhelpers.course.feedback import check

__all__ = ["Exercise", "Explorer", "Frame", "check", "d_theta_slider", "snr_slider"]

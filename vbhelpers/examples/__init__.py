"""Ready-made problems: the paper's two examples, and a benchmark on which the method fails."""

from vbhelpers.examples.diffusion_benchmark import diffusion
from vbhelpers.examples.elastography import hyperelastic, linear

__all__ = ["diffusion", "hyperelastic", "linear"]

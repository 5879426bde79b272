"""The paper's two examples, a benchmark on which the method fails, and a sample measurement."""

from vbhelpers.examples.diffusion_benchmark import diffusion
from vbhelpers.examples.elastography import hyperelastic, linear
from vbhelpers.examples.sample import sheet, write_sample_file

__all__ = ["diffusion", "hyperelastic", "linear", "sheet", "write_sample_file"]

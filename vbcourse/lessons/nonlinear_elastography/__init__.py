"""The material of 10_nonlinear_elastography.ipynb."""

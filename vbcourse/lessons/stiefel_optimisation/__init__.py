"""The material of 06_stiefel_optimisation.ipynb."""

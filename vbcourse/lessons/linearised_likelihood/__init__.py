"""The material of 03_linearised_likelihood.ipynb."""

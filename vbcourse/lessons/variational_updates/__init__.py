"""The material of 04_variational_updates.ipynb."""

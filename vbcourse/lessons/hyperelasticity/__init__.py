"""The material of 09_hyperelasticity.ipynb."""

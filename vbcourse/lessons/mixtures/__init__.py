"""The material of 16_mixtures.ipynb."""

"""The material of 08_importance_sampling.ipynb."""

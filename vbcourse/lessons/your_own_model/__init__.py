"""The material of 13_your_own_model.ipynb."""

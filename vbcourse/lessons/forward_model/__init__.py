"""The material of 01_forward_model.ipynb."""

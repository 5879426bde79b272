"""The material of 02_adjoints.ipynb."""

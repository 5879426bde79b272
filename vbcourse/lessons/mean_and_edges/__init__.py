"""The material of 05_mean_and_edges.ipynb."""

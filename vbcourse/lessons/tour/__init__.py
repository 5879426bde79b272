"""The material of 00_tour.ipynb."""

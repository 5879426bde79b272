"""The material of 07_information_gain.ipynb."""

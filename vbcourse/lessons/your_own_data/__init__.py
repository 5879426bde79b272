"""The material of 12_your_own_data.ipynb."""

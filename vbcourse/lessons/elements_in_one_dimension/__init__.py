"""The material of 00b_elements_in_one_dimension.ipynb."""

"""The material of 15_the_paper_as_printed.ipynb."""

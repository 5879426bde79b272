"""The material of 00a_bayes_with_springs.ipynb."""

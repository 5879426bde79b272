"""The material of 14_learning_the_prior.ipynb."""

"""The material of 11b_markov_chains.ipynb."""

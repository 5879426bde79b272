"""Sparse variational Bayes for inverse problems governed by PDEs."""

"""The method: the mean, the subspace, the variational updates and the posterior they give."""

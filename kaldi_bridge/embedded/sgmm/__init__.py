"""Subspace GMMs, after Povey et al. (2011), "The subspace Gaussian mixture model"."""

"""PyMC models, sampling and the fit file."""

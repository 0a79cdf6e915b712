"""Faster sampling of any PyMC model. Without this package, every fit still runs, through PyMC."""

"""Matplotlib figures. `stripedbass_bayes.plots` is their public face."""

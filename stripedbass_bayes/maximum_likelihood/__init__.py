"""Models that are shown at their maximum likelihood, with or without a posterior beside it."""

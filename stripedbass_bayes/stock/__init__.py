"""One record of a fitted population, which is all that advice needs of it."""

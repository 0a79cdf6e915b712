"""The steps from checked inputs to a checked fit."""

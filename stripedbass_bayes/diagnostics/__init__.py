"""Checks and summaries of a fit."""

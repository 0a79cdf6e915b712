"""Analyses that need no sampler."""

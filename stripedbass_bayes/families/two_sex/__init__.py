"""The catch-driven model of a stock with two sexes, after Huynh et al. (2024)."""

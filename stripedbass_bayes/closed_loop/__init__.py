"""Harvest rules tested on a stock that they see only through its counts."""

"""The tables and figures of refits."""

"""The age structure and the biology, in NumPy."""

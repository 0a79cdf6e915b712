"""What a family provides; sampling, the optimiser, convergence and the fit file."""

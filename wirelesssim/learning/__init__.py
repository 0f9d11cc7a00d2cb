"""Data sets, simulated damage, and the evaluation and training of metrics."""

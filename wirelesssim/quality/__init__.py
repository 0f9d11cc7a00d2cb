"""Picture quality metrics, their evaluation and their training."""

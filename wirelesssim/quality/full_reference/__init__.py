"""Metrics that see the original."""

"""Metrics that see a few bits sent about the original."""

"""Metrics that see the received picture alone."""

"""Baseline JPEG in packets that start at restart markers."""

"""Scenarios, sweeps, trials and their stored results."""

"""Systematic lossy error protection (SLEP): parity over coarse versions of the descriptions."""

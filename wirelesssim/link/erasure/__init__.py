"""Erasure protection: Reed-Solomon parity across packets and paths."""

"""Bits to bits: codes, modulation, fading and error-rate theory."""

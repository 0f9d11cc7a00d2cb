"""Paths with OFDM, several transmit antennas or pilots: y = H·x + n for each resource element."""

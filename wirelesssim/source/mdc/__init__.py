"""Wavelet codecs whose every packet decodes alone: `wavelet`, `mdc` and `frame`."""

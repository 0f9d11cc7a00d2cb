"""From wavelet trees to packets: the quantiser, the context model and the range coder."""

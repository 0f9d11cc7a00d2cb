"""From a picture to wavelet trees, and back."""

"""The fading models that `[channel]` can name."""

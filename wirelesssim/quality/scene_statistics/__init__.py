"""The statistics of natural scenes, from which the learned no-reference metrics are made."""

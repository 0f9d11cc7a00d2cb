"""Rebuilds the files in `priors/`: `python -m wirelesssim.source.mdc.training FOLDER`."""

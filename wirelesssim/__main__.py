"""`python -m wirelesssim` is the `wirelesssim` command."""

from wirelesssim.cli import main

main()

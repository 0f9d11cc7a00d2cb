"""The Python interface, whose names `wirelesssim` exports."""

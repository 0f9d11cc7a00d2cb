"""The SimPy processes that `simulation.model` wires together, and what they hand each other."""

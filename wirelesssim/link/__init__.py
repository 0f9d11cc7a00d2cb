"""The parts of a link: packets, loss laws, erasure protection and ARQ policies."""

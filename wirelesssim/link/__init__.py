"""The event model: packets, paths, loss, erasure protection, ARQ and deadlines."""

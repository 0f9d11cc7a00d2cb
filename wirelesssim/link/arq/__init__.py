"""Automatic repeat request (ARQ): the policies by which a receiver asks for missing packets."""

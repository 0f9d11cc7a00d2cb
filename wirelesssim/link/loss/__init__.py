"""Packet loss on top of the radio: its laws, and paths that go down."""

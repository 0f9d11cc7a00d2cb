"""JPEG 2000 as a stream of quality layers."""

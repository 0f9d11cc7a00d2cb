"""The product version, which stored results record."""

VERSION = "0.1.0"

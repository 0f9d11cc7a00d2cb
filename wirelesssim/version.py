"""The product version, and the file in which stored results record it."""

VERSION = "0.1.0"
MANIFEST_FILE = "run.json"

"""From a scenario file to validated sweep points."""

"""Components, how they are found by name, and how a user's own are loaded and identified."""

from wirelesssim.registry.components import PLUGIN_GROUP, Component, Registry

__all__ = ["PLUGIN_GROUP", "Component", "Registry"]

"""Image to packets and back."""

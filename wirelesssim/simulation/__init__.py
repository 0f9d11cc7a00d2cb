"""The discrete-event model of a transmission, from the camera to the display."""

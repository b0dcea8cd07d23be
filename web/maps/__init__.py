"""Where to draw a network."""

"""Makes the design of a running network from its circuit sheet. Start at `adopt.py`."""

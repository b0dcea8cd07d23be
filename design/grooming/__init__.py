"""Lets small circuits share wavelengths, by changing trunk at hubs. Start at `planning.py`."""

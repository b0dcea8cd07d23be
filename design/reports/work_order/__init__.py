"""The steps from the live design to a new one. Start at `make.py`."""

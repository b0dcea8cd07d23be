"""Holds the live circuits against today's inventory. Start at `audit.py`."""

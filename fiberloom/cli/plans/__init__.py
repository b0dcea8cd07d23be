"""The commands that make and list plans."""

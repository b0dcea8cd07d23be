"""Keeps apart the demands that must be diverse, by a layer above the searches."""

"""Chooses the junctions at which light ends, where nothing but cost decides that."""

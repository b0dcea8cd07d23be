"""Shortest paths, disjoint pairs and candidates, over links known by their indexes."""

"""The path search on large networks, where the relaxation over pairs is too slow."""

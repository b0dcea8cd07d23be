"""Hut selection, routes, optimisers, verification and the store of designs."""

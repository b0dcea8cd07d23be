"""Designing to downtime targets: other routes, more spare, or dedicated capacity."""

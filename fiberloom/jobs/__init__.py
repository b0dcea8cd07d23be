"""Designs that run outside a command: jobs, their workers, schedules and sweeps."""

"""Chooses each circuit's hubs, by annealing on an estimate of what each trunk would cost."""

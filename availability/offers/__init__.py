"""What each link on offer is worth, and where new routes would help. Start at `appraise.py`."""

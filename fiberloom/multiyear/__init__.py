"""Plans: what to buy in each year of a forecast. Start at `make.py`."""

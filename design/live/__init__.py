"""A design that was made earlier, read against the inventory of today."""

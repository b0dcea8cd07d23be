"""How often each demand is down, and designs that meet a target."""

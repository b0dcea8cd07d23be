"""The arithmetic of cards: the transponders, muxponders and pluggables of a price list.

- `payload` is what a trunk or a carrier holds: whole circuits, and bulk.
- `card_list` says which cards can take a payload in a mode, and at what price.
- `packing` packs a payload into the cheapest carriers.

It is plain Python, and knows nothing of routes.
"""

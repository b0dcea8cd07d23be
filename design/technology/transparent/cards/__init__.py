"""The arithmetic of cards: the transponders, muxponders and pluggables of a price list.

- `payload` is what a trunk or a carrier holds: whole circuits, and bulk.
- `card_list` says which cards can take a payload in a mode, and at what price.
- `packing` packs a payload into the cheapest carriers, and `choices` lists the packings that are
  worth trying.
- `plans` gives those carriers their clients. `refilling` does so for carriers that are lit already.
- `pools` counts cards by site and part, and takes them from what is on hand.

It is all plain Python. `search/fitting.py` chooses the parts while routes are annealed.
"""

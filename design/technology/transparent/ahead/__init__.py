"""Looks ahead for a plan of a transparent network: one search over all its years at once.

`look_ahead` is the way in. `posing` makes the problem from the last year's design, `regrouping`
deals demands into trunks, and `schedule` reads a routing for each year out of the result. The
search is the usual one, with a ledger for each year: see `transparent/search/year_table.py`.
"""

from design.technology.transparent.ahead.search import look_ahead

__all__ = ["look_ahead"]

"""The lower bound under link protection: a linear relaxation, with cuts.

`master` states the linear program, and `first_order` solves it. `relaxation` adds paths to it and
turns its dual variables into a bound. For single-path designs, `partitions` and `cuts` tighten it.
On small networks, the package `structures` goes further.

A vector of `loads` holds each link's working wavelengths, and then each link's spare.
"""

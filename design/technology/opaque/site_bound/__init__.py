"""A lower bound on opaque designs that holds wherever their light ends.

`docs/internals/bound-over-sites.md` gives the argument. A chain is a logical link of the full
backbone, in which every branching node is a junction. A fixed terminal is a node where light ends
in every design.
"""

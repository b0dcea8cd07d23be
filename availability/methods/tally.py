"""Counts a failure against the domains that depend on it, inside kernels."""

from availability.model.lists import Integers
from design.arrays import signed
from fiberloom_common.kernels import folded

# The steps of a count. For a plain 1 and -1, numba would compile a function once for each.
ADD, REMOVE = signed(1), signed(-1)


@folded
def tally(counts: Integers, start: Integers, lists: Integers, element: int, step: int) -> int:
    """Add `step` to the count of each domain on an element's list, and return its length."""
    for place in range(start[element], start[element + 1]):
        counts[lists[place]] += step
    return signed(start[element + 1]) - signed(start[element])

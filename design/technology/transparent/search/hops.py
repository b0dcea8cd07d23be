"""A path as a row of hops. A hop is one integer: an edge, a mode, and whether a segment ends.

bits 8 and up   the edge
bits 1 to 7     the mode of the segment that crosses it
bit 0           set if the segment ends at the far end of the edge
"""

from collections.abc import Iterable

import numpy as np

from design.arrays import Ints
from fiberloom_common.kernels import Function, inline

_EDGE_SHIFT = 8
_MODE_SHIFT = 1
_MODE_MASK = 127
_END_BIT = 1
MOST_MODES = _MODE_MASK + 1

Hop = tuple[int, int, bool]
"""A hop as Python reads it: the edge, the mode, and whether the segment ends."""


@inline
def make_hop(edge: int, mode: int, is_last: bool) -> int:
    return (edge << _EDGE_SHIFT) | (mode << _MODE_SHIFT) | is_last


@inline
def edge_of(hop: int) -> int:
    return hop >> _EDGE_SHIFT


@inline
def mode_of(hop: int) -> int:
    return (hop >> _MODE_SHIFT) & _MODE_MASK


@inline
def ends_segment(hop: int) -> bool:
    return (hop & _END_BIT) != 0


def in_python(function: Function) -> Function:
    """Return the plain Python of a few lines meant for kernels, so as not to compile them."""
    return getattr(function, "py_func", function)


def pack_hops(hops: Iterable[Hop]) -> Ints:
    """Return a path in the form that kernels take."""
    pack = in_python(make_hop)
    return np.array([pack(edge, mode, is_last) for edge, mode, is_last in hops], np.int32)


def unpack_hops(hops: Ints) -> list[Hop]:
    """Return a kernel's path in the form that Python reads."""
    edge = in_python(edge_of)
    mode = in_python(mode_of)
    is_last = in_python(ends_segment)
    return [(edge(hop), mode(hop), is_last(hop)) for hop in hops.tolist()]

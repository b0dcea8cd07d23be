"""An order of a network's links that keeps the frontier small, for `diagram`."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from design.arrays import Ints

_BEAM = 60  # partial orders that are kept at each step
_GROWTH = 8.0  # about how many times more states a layer has, for each more node in its frontier
_EXTENSION_WORK = 5e-6  # estimated seconds


class _Sweep(NamedTuple):
    """The first nodes of an order."""

    states: float  # a guess at what they need, in all
    nodes: tuple[int, ...]
    frontier: tuple[int, ...]  # those with a neighbour that is still to come


def link_order(ends: Ints, widest: int) -> Generator[float, None, list[int] | None]:
    """Yield the work of a beam search over orders of the nodes, and return the links' order.

    Return None if it finds no order whose frontier has at most `widest` nodes.
    """
    neighbours: list[set[int]] = [set() for _ in range(ends.max() + 1)]
    for one, other in ends.tolist():
        neighbours[one].add(other)
        neighbours[other].add(one)
    everything = frozenset(range(len(neighbours)))
    beam = {everything: _Sweep(0.0, (), ())}  # by the nodes that are still to come
    for _ in neighbours:
        longer: dict[frozenset[int], _Sweep] = {}
        for to_come, sweep in beam.items():
            adjacent = {far for node in sweep.frontier for far in neighbours[node] & to_come}
            for new in adjacent or to_come:
                rest = to_come - {new}
                frontier = (n for n in (*sweep.frontier, new) if not neighbours[n].isdisjoint(rest))
                extended = _extended(sweep, new, tuple(frontier))
                if len(extended.frontier) <= widest:
                    longer[rest] = min(longer.get(rest, extended), extended)
        yield _EXTENSION_WORK * len(longer)
        beam = dict(sorted(longer.items(), key=lambda item: item[1])[:_BEAM])
        if not beam:
            return None
    return _links_along(ends, beam[frozenset()].nodes)


def _extended(sweep: _Sweep, node: int, frontier: tuple[int, ...]) -> _Sweep:
    return _Sweep(sweep.states + _GROWTH ** len(frontier), (*sweep.nodes, node), frontier)


def _links_along(ends: Ints, nodes: tuple[int, ...]) -> list[int]:
    """Order the links by their later end. First among those come the ones that finish a node."""
    earlier, later = np.sort(np.argsort(nodes)[ends], axis=1).T
    finished_at = np.zeros(len(nodes), int)
    np.maximum.at(finished_at, earlier, later)
    order: list[int] = np.lexsort((finished_at[earlier], later)).tolist()
    return order

"""The room that fiber pairs leave: on each logical link, and on the links that several share."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from design.arrays import Flags, Ints, flag_rows
from design.topology.cost_model import UNLIMITED
from design.topology.topology import Topology

_ALLOTTING_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class SharedPairs:
    """The inventory's links that have a limit, and that more than one logical link crosses.

    Each logical link lights pairs of its own on them.
    """

    links: list[str]
    crossing: Flags  # [shared link, logical link]
    free: Ints  # by shared link
    pair_size: int
    lit_capacity: Ints  # by logical link: what its pairs of today hold

    @classmethod
    def of(cls, topology: Topology) -> Self:
        supply, backbone = topology.supply, topology.backbone
        links = [name for name in supply.free_pairs if backbone.is_shared(name)]
        crossing = flag_rows([backbone.crossing[name] for name in links], len(supply.capacity))
        free = np.array([supply.free_pairs[name] for name in links], np.int64)
        return cls(links, crossing, free, supply.pair_size, supply.lit_capacity)

    def new_pairs(self, load: Ints) -> Ints:
        """Return, by logical link, the fewest free pairs that it must light for its load."""
        pairs: Ints = -(-np.maximum(load - self.lit_capacity, 0) // self.pair_size)
        return pairs

    def left_free(self, new_pairs: Ints) -> Ints:
        """Return, by shared link, the pairs that stay free. Below 0 where there are too few."""
        return self.free - self.crossing @ new_pairs


@dataclass(frozen=True, eq=False)
class Room:
    """The most load that each logical link may take."""

    most: Ints
    closed: Flags  # kept routes overfill it. They stay, and nothing else may use it
    shared: SharedPairs

    @classmethod
    def of(cls, topology: Topology, kept_load: Ints) -> Self:
        """Return the room of a topology's fiber, widened where kept routes need more."""
        capacity = topology.supply.capacity
        shared = SharedPairs.of(topology)
        kept_pairs = shared.new_pairs(kept_load)
        overfull = shared.left_free(kept_pairs) < 0
        closed = (kept_load > capacity) | shared.crossing[overfull].any(axis=0)
        most = np.where(closed, kept_load, np.maximum(capacity, kept_load))
        free = np.maximum(shared.free, shared.crossing @ kept_pairs)
        return cls(most, closed, replace(shared, free=free))

    @property
    def is_limited(self) -> bool:
        """Whether any link can be full."""
        return bool((self.most < UNLIMITED).any())

    def left(self, load: Ints) -> Ints:
        """Return what more each link could take, if no other did. Below 0 if it is overfull."""
        shared = self.shared
        if not shared.links:
            return self.most - load
        pairs = shared.new_pairs(load)
        free_on_its_links = np.where(shared.crossing, shared.left_free(pairs)[:, None], self.most)
        within_reach = np.maximum(pairs + free_on_its_links.min(axis=0), 0)
        most = np.minimum(self.most, shared.lit_capacity + within_reach * shared.pair_size)
        left: Ints = most - load
        return left

    def holds(self, load: Ints) -> bool:
        return bool((self.left(load) >= 0).all())

    def allotted(self, load: Ints, closed: Flags) -> Self:
        """Share out the free pairs, so that all links can be filled at once and these loads fit.

        The fullest links get theirs first. Those that are `closed` get no more than their load.
        """
        shared = self.shared
        pairs = shared.new_pairs(load)
        free = np.maximum(shared.left_free(pairs), 0)  # an overfull link has none to share out
        sharing = shared.crossing.any(axis=0) & ~closed
        fullest_first = [e for e in np.argsort(-load, kind="stable").tolist() if sharing[e]]
        for _ in range(_ALLOTTING_ROUNDS):
            for link in fullest_first:
                on_link = shared.crossing[:, link]
                more = min(1 + pairs[link] // 4, free[on_link].min())
                pairs[link] += more
                free[on_link] -= more
        share = np.minimum(self.most, shared.lit_capacity + pairs * shared.pair_size)
        most = np.where(sharing, share, self.most)
        return replace(self, most=np.where(closed, load, most))

"""A request for a transparent design: its ways and their layouts, and the trunks to be lit."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from operator import le

from design.model import Routing, System
from design.options import DesignOptions
from design.problem.problem import Problem
from design.transparent.fiber import bare_fiber, dark_links
from design.transparent.layouts import as_built, layouts
from design.transparent.noise import most_noise
from design.transparent.stock import Stock
from design.transparent.trunks import Group, carriers_for, groups
from inventory.catalog import Mode
from inventory.model import Network


class TransparentProblem:
    """`paths` knows the ways, the failures and each demand's limits, but nothing of the optics."""

    def __init__(
        self,
        network: Network,
        options: DesignOptions,
        pinned: Routing | None = None,
        start: Routing | None = None,
        built: tuple[System, ...] | None = None,
    ) -> None:
        """With the systems that are `built`, `pinned` are given routes, and there are no others."""
        self.network, self.options, self.dark = network, options, dark_links(network)
        kept = pinned and Routing(
            pinned.routes, terminals=pinned.terminals, unbacked=pinned.unbacked
        )
        if kept and built is not None:
            self.paths = Problem(bare_fiber(network, self.dark), options, replace(kept, routes={}))
            numbers, self.paths.requests = self.paths.topology.numbers, []
            self.paths.kept = {
                name: own for name, own in kept.routes.items() if numbers(own[0].working)
            }
        else:
            self.paths = Problem(bare_fiber(network, self.dark), options, kept)
        self.topology, self.warnings = self.paths.topology, self.paths.warnings
        earlier = pinned or start
        self.built = earlier.systems if earlier and earlier.trunks else ()
        self.live = self.built if pinned else ()
        if pinned and built is not None:
            self.built, self.live = built, pinned.systems
        self.stock = Stock(network, self.built)
        towns = self.topology.backbone.optional
        self.layouts = [
            layouts(network, way, towns, self.stock, self.live) for way in self.topology.links
        ]
        self.trunks = groups(network, self.paths, pinned, start)
        self._carriers = cache(self._useful_carriers)

    def is_live(self, way: int) -> bool:
        """Whether kept traffic holds its amplifiers where they are."""
        return bool(as_built(self.network, self.topology.links[way], self.live))

    def most_pairs(self, links: Iterable[str]) -> int | None:
        limits = (self.network.links[name].fiber_pairs for name in links)
        return min((pairs for pairs in limits if pairs is not None), default=None)

    def carriers(self, trunk: Group) -> list[int]:
        """By mode. 0 where another mode does as well in every way, unless the trunk ran it."""
        before = (*trunk.earlier.working, *trunk.earlier.backup) if trunk.earlier else ()
        return self._carriers(trunk.gbps, frozenset(segment.mode for segment in before))

    def _useful_carriers(self, gbps: float, wanted: frozenset[str]) -> list[int]:
        catalog = self.network.catalog

        def faults(mode: Mode) -> tuple[float, ...]:
            reach = most_noise(catalog, mode), mode.max_km, mode.max_pmd_ps
            return carriers_for(gbps, mode), mode.slots, *(-limit for limit in reach)

        known = {
            mode: faults(mode) for mode in catalog.modes if mode.slots <= catalog.slots_per_pair
        }

        def is_useful(mode: Mode) -> bool:
            own = known[mode]
            rivals = (other for other in known.values() if other != own)
            return mode.name in wanted or not any(all(map(le, other, own)) for other in rivals)

        return [carriers_for(gbps, m) if m in known and is_useful(m) else 0 for m in catalog.modes]

"""The demands between two nodes as one commodity of the bound, however they are put into trunks.

Of the trunks between two nodes, one is the cheapest for each Gb/s. So all their traffic costs at
least as much as one route that carries it at that trunk's rate of carriers per Gb/s. With cards,
`card_shares` has a like argument, for each family of client rates.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from operator import le

import numpy as np

from design.arrays import Floats
from design.model import Trunk
from design.problem.request import Request
from design.protection import SCHEMES
from design.technology.transparent.bound.card_shares import CardShares, Group
from design.technology.transparent.bound.kept_routes import KeptRoute, has_idle_cards
from design.technology.transparent.bound.node_pairs import Member, NodePair
from design.technology.transparent.noise import reach_figures
from design.technology.transparent.trunks import (
    BACKUP,
    WORKING,
    TrunkRequest,
    carriers_for,
    gbps_of,
)
from inventory.catalog import Catalog, Mode
from inventory.model import Demand

_MOST_TRUNK_SIZES = 2000
# Of a Gb/s, by protection. They rank the schemes, and only choose among bounds that all hold.
_ROUGH_COST = {"none": 1.0, "path": 1.3, "dedicated": 2.2}


@dataclass(frozen=True, slots=True)
class Commodity:
    """Demands that no design carries for less than one route that `takes` so much costs."""

    demands: tuple[str, ...]
    request: Request  # with the loosest of their limits
    # [class of segment, column of `card_tables`], not always whole, and infinite where a class is
    # of no use. Without cards, the classes are the modes.
    takes: Floats | None
    at_ends: tuple[float, float]  # the fewest transponders of a path, at its origin and destination
    retunes_all: bool = False  # its shared backup pays nothing at its ends
    kept: KeptRoute | None = None  # in place of `takes`, if its trunk stays just as it is live


def make_commodities(
    catalog: Catalog, pairs: Sequence[NodePair], cards: CardShares | None, mixes: bool
) -> Iterator[Commodity]:
    """Yield a commodity for each fixed trunk, and one or a few for all else between two nodes.

    If the design `mixes`, demands of different protection may share a trunk.
    """
    for trunk, route in (fixed for pair in pairs for fixed in pair.fixed):
        names = tuple(demand.name for demand in trunk.demands)
        yield Commodity(names, trunk.request, None, (0.0, 0.0), kept=route)
    # Thousands of commodities have only a few sizes.
    useful = cache(partial(_without_dominated, catalog))
    for pair in (pair for pair in pairs if pair.members):
        if cards:
            commodities = list(_on_cards(pair.members, cards, pair.live))
        else:
            headroom = sum(_headroom_gbps(trunk, catalog.modes) for trunk, _ in pair.fixed)
            commodities = list(filter(None, [_merged(pair.members, catalog, headroom, useful)]))
        if mixes and any(map(has_idle_cards, pair.live)):
            commodities = [replace(commodity, retunes_all=True) for commodity in commodities]
        yield from commodities


def _on_cards(
    members: list[Member], cards: CardShares, live: Sequence[Trunk]
) -> Iterator[Commodity]:
    """Yield the commodities of each family of client rates, unless it might cost nothing."""
    for rates in cards.families(member.demand for member in members):
        family = [member for member in members if (member.demand.client_gbps or None) in rates]
        schemes = sorted({_scheme_of(member.request) for member in family} - {"none"})
        protected = [_at_least(family, scheme) for scheme in schemes]
        for share in cards.shares(_at_least(family, "none"), protected, live):
            names = tuple(demand.name for demand in share.group.demands)
            yield Commodity(names, share.group.request, *share[1:])


def _headroom_gbps(trunk: TrunkRequest, modes: Sequence[Mode]) -> float:
    """Return the most traffic that a fixed trunk's carriers could take on for nothing.

    It is never quite 0, which marks that new demands might join a live trunk.
    """
    live_modes = {segment.mode for segment in trunk.baseline_segments}
    loads = [gbps_of(trunk.demands_on(side)) for side in (WORKING, BACKUP)]
    unused = [
        carriers_for(gbps, mode) * mode.gbps - gbps
        for mode, gbps in product(modes, filter(None, loads))
        if mode.name in live_modes
    ]
    return max([*unused, 1e-9])


def _at_least(members: list[Member], scheme: str) -> Group:
    """Return the demands of a scheme and of the better ones, as if they all had that scheme."""
    counted = [m for m in members if _ROUGH_COST[_scheme_of(m.request)] >= _ROUGH_COST[scheme]]
    return Group([m.demand for m in counted], _loosest([m.request for m in counted], scheme))


def _merged(
    members: list[Member],
    catalog: Catalog,
    headroom_gbps: float,
    useful: Callable[[tuple[float, ...]], tuple[float, ...]],
) -> Commodity | None:
    """Return one commodity for the demands between two nodes, unless they might cost nothing.

    A demand might ride for nothing with better protected ones. So only those of one scheme and the
    better ones count.
    """
    schemes = {_scheme_of(member.request) for member in members}
    groups = {scheme: _at_least(members, scheme) for scheme in _ROUGH_COST if scheme in schemes}
    dearest = max(groups, key=lambda scheme: _ROUGH_COST[scheme] * gbps_of(groups[scheme].demands))
    demands, request = groups[dearest]
    if gbps_of(demands) <= headroom_gbps:
        return None
    sizes = set() if headroom_gbps else _trunk_sizes(demands)
    carriers = tuple(
        _least_carriers(gbps_of(demands), headroom_gbps, sizes, mode)
        if mode.slots <= catalog.slots_per_pair
        else 0.0
        for mode in catalog.modes
    )
    carriers = useful(carriers)
    counts = np.array([count or np.inf for count in carriers])
    takes = np.column_stack([counts * [mode.slots for mode in catalog.modes], *[counts] * 3])
    fewest = min(filter(None, carriers), default=0.0)
    return Commodity(tuple(demand.name for demand in demands), request, takes, (fewest, fewest))


def _without_dominated(catalog: Catalog, carriers: tuple[float, ...]) -> tuple[float, ...]:
    """Return the carriers by mode, with 0 where another mode does as well in every way."""
    drawbacks = [
        (count, count * mode.slots, *(-figure for figure in reach_figures(catalog, mode)))
        for count, mode in zip(carriers, catalog.modes, strict=True)
    ]
    rivals = [rival for rival in drawbacks if rival[0]]
    return tuple(
        0.0 if any(rival != own and all(map(le, rival, own)) for rival in rivals) else own[0]
        for own in drawbacks
    )


def _scheme_of(request: Request) -> str:
    return request.scheme.name if request.best.backup else "none"


def _loosest(requests: Sequence[Request], scheme: str) -> Request:
    """Return a request that allows every route that any of these allows."""
    first = requests[0]
    unavoidable: set[int] = set()
    cut_nodes: set[int] = set()
    banned = set(first.banned)
    for request in requests:
        unavoidable |= request.best.unavoidable | request.best.doubtful
        cut_nodes |= request.best.cut_nodes
        banned.intersection_update(request.banned)
    best = replace(
        first.best,
        backup=() if scheme == "none" else first.best.backup,
        unavoidable=frozenset(unavoidable),
        cut_nodes=frozenset(cut_nodes),
    )
    max_km = max(request.max_km for request in requests)
    return replace(first, best=best, scheme=SCHEMES[scheme], banned=tuple(banned), max_km=max_km)


def _least_carriers(gbps: float, headroom_gbps: float, sizes: set[float], mode: Mode) -> float:
    """Return a lower bound on the carriers of a mode that so much traffic pays for."""
    if headroom_gbps:
        return (gbps - headroom_gbps) / mode.gbps
    if sizes:
        # Whichever trunk is the cheapest for each Gb/s, it has one of these sizes.
        return min(gbps / size * carriers_for(size, mode) for size in sizes)
    return max(gbps / mode.gbps, 1.0)


def _trunk_sizes(demands: Sequence[Demand]) -> set[float]:
    """Return the Gb/s of every trunk that these demands can form, or nothing if there are many."""
    sizes: set[float] = set()
    for demand in demands:
        sizes |= {size + (demand.gbps or 0) for size in (0.0, *sizes)}
        if len(sizes) > _MOST_TRUNK_SIZES:
            return set()
    return sizes

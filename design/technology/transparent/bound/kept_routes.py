"""What the live trunks that stay as they are take of the relaxed network.

They are counted exactly, so that they use up the credit for the equipment that they run on.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from design.model import Carrier, Segment, Stop, Trunk
from design.technology.transparent.bound.card_values import CardValues
from design.technology.transparent.bound.relaxed_network import RelaxedNetwork
from design.technology.transparent.cards.card_list import stands, takes
from design.technology.transparent.cards.payload import GBPS_ROUNDING, payload_from
from design.technology.transparent.cards.pools import cards_taken
from design.technology.transparent.optical_graph import EdgeMap
from design.technology.transparent.search.hops import Hop
from design.technology.transparent.trunks import TrunkRequest, carriers_for, gbps_of, node_pair
from inventory.model import Demand

FixedPaths = Mapping[int, tuple[list[Hop], list[Hop]]]
"""By the number of a fixed trunk: its working path and its backup in the relaxed network."""

Amounts = Counter[int]  # by resource. They need not be whole
Cards = Counter[tuple[Stop, str]]  # by `pool_stop` and part


class KeptRoute(NamedTuple):
    held: Amounts
    shared: Amounts
    activating: list[int]  # the failures after which it draws on what is shared
    cards: Cards  # that it holds at all times, if the catalog has cards


class _Stretch(NamedTuple):
    """Where a segment lies."""

    ends: tuple[int, int]  # two sites
    edges: list[int]
    mode: int


class KeptRoutes:
    """Measures the fixed trunks of one relaxed network. `values` is None if there are no cards."""

    def __init__(self, network: RelaxedNetwork, edges: EdgeMap, values: CardValues | None) -> None:
        self._network = network
        self._edges = edges
        self._values = values
        self._inventory = edges.topology.network

    def of(
        self, trunks: Sequence[TrunkRequest], new: Collection[str], paths: FixedPaths, mixes: bool
    ) -> dict[int, KeptRoute]:
        """Return the route of each trunk that has `paths`, unless its cards may have to change.

        If the design `mixes`, demands of different protection may share a trunk.
        """
        kept = {n: [d for d in trunks[n].demands if d.name not in new] for n in paths}
        if self._values:
            paths = {
                n: own for n, own in paths.items() if self._still_serves(trunks[n], kept[n], own)
            }
            paths = self._with_their_cards(trunks, paths, self._values)
        growing = {
            node_pair(trunk.request)
            for number, trunk in enumerate(trunks)
            if mixes and (number not in paths or len(kept[number]) < len(trunk.demands))
        }
        return {
            n: self._route(trunks[n], kept[n], own, node_pair(trunks[n].request) in growing)
            for n, own in paths.items()
        }

    def _route(
        self,
        trunk: TrunkRequest,
        demands: Sequence[Demand],
        paths: tuple[list[Hop], list[Hop]],
        may_grow: bool,
    ) -> KeptRoute:
        live, request = trunk.baseline, trunk.request
        working = self._taken(request.origin, paths[0], live.working if live else (), demands)
        backed = _backed(live, demands)
        backup = self._taken(request.origin, paths[1], live.backup if live else (), backed)
        cards, backup_cards = self._cards_of(trunk)
        if not request.scheme.shares:
            return KeptRoute(working + backup, Counter(), [], cards + backup_cards)
        # At its ends a backup retunes the working cards, and perhaps those of demands that join.
        joiners_may_help = may_grow and live is not None and _lacks_cards(live)
        for end in (request.origin, request.destination):
            pool = len(self._network.piece) + end
            backup[pool] = 0 if joiners_may_help else backup[pool] - working[pool]
        links = (
            tuple(self._network.link[[edge for edge, _, _ in path]].tolist()) for path in paths
        )
        return KeptRoute(working, +backup, self._edges.topology.activating_failures(*links), cards)

    def _taken(
        self, origin: int, path: list[Hop], segments: Sequence[Segment], demands: Sequence[Demand]
    ) -> Amounts:
        """Return the slots and the transponders of one path."""
        catalog = self._inventory.catalog
        stretches = list(self._stretches(origin, path))
        taken: Counter[int] = Counter()
        for number, (ends, edges, mode_number) in enumerate(stretches):
            if values := self._values:
                carriers = segments[number].carriers
                slots = sum(catalog.mode(segments[number].mode_of(c)).slots for c in carriers)
                regenerates = number > 0, number + 1 < len(stretches)
                cards = [
                    sum(values.of(values.cards[c.parts[end]], regenerates[end]) for c in carriers)
                    / values.unit
                    for end in range(2)
                ]
            else:
                mode = catalog.modes[mode_number]
                count = carriers_for(gbps_of(demands), mode)
                slots, cards = count * mode.slots, [count, count]
            taken.update(dict.fromkeys(edges, slots))
            pools = (len(self._network.piece) + site for site in ends)
            taken.update(dict(zip(pools, cards, strict=True)))
        return taken

    def _stretches(self, origin: int, path: list[Hop]) -> Iterator[_Stretch]:
        start = site = origin
        edges = []
        for edge, mode, ends_segment in path:
            edges.append(edge)
            site, _ = self._edges.cross(int(self._network.piece[edge]), site)
            if ends_segment:
                yield _Stretch((start, site), edges, mode)
                start, edges = site, []

    def _still_serves(
        self, trunk: TrunkRequest, demands: Sequence[Demand], paths: tuple[list[Hop], list[Hop]]
    ) -> bool:
        """Return whether a trunk's live carriers hold just these demands, on cards that can."""
        live = trunk.baseline
        segment_counts = [sum(ends_segment for _, _, ends_segment in path) for path in paths]
        if not live or segment_counts != [len(live.working), len(live.backup)]:
            return False
        for path, carried in ((live.working, demands), (live.backup, _backed(live, demands))):
            for number, segment in enumerate(path):
                lacking = {demand.name: demand.gbps or 0 for demand in carried}
                for client in (c for carrier in segment.carriers for c in carrier.clients):
                    if client.demand not in lacking:
                        return False
                    lacking[client.demand] -= client.gbps
                regenerates = number > 0, number + 1 < len(path)
                if any(abs(gbps) > GBPS_ROUNDING for gbps in lacking.values()) or not all(
                    self._has_able_cards(segment, c, regenerates) for c in segment.carriers
                ):
                    return False
        return True

    def _has_able_cards(
        self, segment: Segment, carrier: Carrier, regenerates: tuple[bool, bool]
    ) -> bool:
        cards = self._values.cards if self._values else {}
        modes = {mode.name: mode for mode in self._inventory.catalog.modes}
        mode = modes.get(segment.mode_of(carrier))
        if not mode or not carrier.clients or not carrier.parts:
            return False
        demands = self._inventory.demands
        payload = payload_from((c.gbps, demands[c.demand].client_gbps) for c in carrier.clients)
        return all(
            part in cards and takes(cards[part], mode, payload) and stands(cards[part], in_shelf)
            for part, in_shelf in zip(carrier.parts, regenerates, strict=True)
        )

    def _with_their_cards(
        self, trunks: Sequence[TrunkRequest], paths: FixedPaths, values: CardValues
    ) -> FixedPaths:
        """Leave out the trunks that may lack a card which is no longer on sale."""
        needs = {}
        for number in paths:
            working, backup = self._cards_of(trunks[number])
            shares = trunks[number].request.scheme.shares
            needs[number] = working | backup if shares else working + backup
        missing = sum(needs.values(), Cards()) - values.installed
        lacking = {card for card in missing if values.cards[card[1]].discontinued}
        return {number: paths[number] for number, own in needs.items() if lacking.isdisjoint(own)}

    def _cards_of(self, trunk: TrunkRequest) -> tuple[Cards, Cards]:
        """Count the cards that a trunk's live working path names, and its backup."""
        cards = Cards(), Cards()
        if self._values and (live := trunk.baseline):
            for own, path in zip(cards, (live.working, live.backup), strict=True):
                taken = cards_taken(self._inventory, live.origin, path)
                for (stop, (kind, part)), count in taken.items():
                    if kind == "coherent_transponder":
                        own[stop, part] = count
        return cards


def _lacks_cards(trunk: Trunk) -> bool:
    """Return whether a shared backup needs any card at its ends beyond the working ones."""
    return any(backup - working for working, backup in _end_cards(trunk))


def has_idle_cards(trunk: Trunk) -> bool:
    """Return whether a trunk has working cards that the backup of a new demand could retune."""
    return not trunk.dedicated and any(working - backup for working, backup in _end_cards(trunk))


def _end_cards(trunk: Trunk) -> Iterator[list[Counter[str]]]:
    """Yield, for each end of a trunk, the parts there of its working path and of its backup."""
    for end in (0, -1):
        segments = (path[end].carriers if path else () for path in (trunk.working, trunk.backup))
        yield [Counter(c.parts[end] if c.parts else "" for c in own) for own in segments]


def _backed(live: Trunk | None, demands: Sequence[Demand]) -> list[Demand]:
    return [demand for demand in demands if not live or demand.name not in live.unprotected]

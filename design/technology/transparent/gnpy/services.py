"""Segments as GNPy's path requests, in files that it can each take as a whole."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, count
from typing import NamedTuple

from design.fiber.logical_link import undirected
from design.model import Design, Path, Segment, Trunk
from design.technology.transparent import noise
from design.technology.transparent.gnpy.equipment import EquipmentLibrary, Json
from design.technology.transparent.gnpy.topology import GnpyTopology
from design.technology.transparent.trunk_routes import links_of
from design.technology.transparent.walk import Crossing, Walker
from design.topology.failures import Failure, every_failure, is_asked
from inventory.catalog import SLOT_GHZ, Mode
from inventory.model import Network

_MOST_REQUESTS = 60_000  # in all states together: about 60 MB


class _PathRequests(NamedTuple):
    """The requests for one path of a trunk."""

    links: frozenset[str]
    texts: list[str]  # of JSON


class _TrunkRequests(NamedTuple):
    working: _PathRequests
    backup: _PathRequests
    dedicated: bool


class GnpyServices:
    """Writes path requests, and adds what they use to a topology and an equipment library."""

    def __init__(self, network: Network, design: Design) -> None:
        self._network = network
        self._design = design
        self._walker = Walker(network, design)
        self.library = EquipmentLibrary(network.catalog)
        self.topology = GnpyTopology(network, self.library)
        self.osnr_db: dict[str, float] = {}  # ours, by request

    def _request(
        self, name: str, crossing: Crossing, pairs: tuple[int, ...], slots: list[int]
    ) -> str:
        """Return the JSON of a request for carriers that begin at these slots.

        `pairs` has the fiber pair that they take on each link of the segment.
        """
        name = self._unused(name)
        total_noise = sum(section.noise for section in crossing.sections)
        osnr_db = noise.osnr_db(self._network.catalog, total_noise, crossing.mode)
        self.osnr_db[name] = round(osnr_db, 3)
        route = self._explicit_route(crossing, pairs)
        source = self.topology.transceiver(crossing.start)
        destination = self.topology.transceiver(crossing.end)
        request: Json = {
            "request-id": name,
            "source": source,
            "destination": destination,
            "src-tp-id": source,
            "dst-tp-id": destination,
            "bidirectional": True,
            "path-constraints": {"te-bandwidth": self._bandwidth(crossing.mode, slots)},
            "explicit-route-objects": {"route-object-include-exclude": route},
        }
        return json.dumps(request)

    def _unused(self, name: str) -> str:
        """Return a request's name, numbered if it is taken: a demand may ride several trunks."""
        numbered = (f"{name} ({number})" for number in count(2))
        return next(one for one in chain([name], numbered) if one not in self.osnr_db)

    def _explicit_route(self, crossing: Crossing, pairs: tuple[int, ...]) -> list[Json]:
        """Return the strict hops that hold a request to a segment's sections and pairs."""
        hops = []
        first_link = 0
        for section in crossing.sections:
            end_link = first_link + len(section.links)
            hops += self.topology.hops(section, pairs[first_link:end_link])
            first_link = end_link
        return [
            {
                "index": index,
                "explicit-route-usage": "route-include-ero",
                "num-unnum-hop": {"node-id": hop, "link-tp-id": "0", "hop-type": "STRICT"},
            }
            for index, hop in enumerate(hops)
        ]

    def _bandwidth(self, mode: Mode, slots: list[int]) -> Json:
        """Return the constraints that hold a request to a mode, and to its carriers' slots."""
        return {
            "technology": "flexi-grid",
            "trx_type": mode.name,
            "trx_mode": mode.name,
            "effective-freq-slot": [
                {"N": self.library.centre_index(slot, mode), "M": mode.slots} for slot in slots
            ],
            "spacing": mode.slots * SLOT_GHZ * 1e9,
            "path_bandwidth": len(slots) * round(mode.gbps * 1e9),
        }


class ServicesByState(GnpyServices):
    """A file for the working state and one for each failure, with the design's pairs and slots.

    If `states_are_whole`, a failure's file has all that is lit after it. Otherwise that would be
    too much, and it has only the backups that are in use.
    """

    def __init__(self, network: Network, design: Design) -> None:
        super().__init__(network, design)
        # The working paths come first, so that their elements do in the topology.
        working = [self._path_requests(trunk, "working", trunk.working) for trunk in design.trunks]
        self._trunks = [
            _TrunkRequests(
                path, self._path_requests(trunk, "backup", trunk.backup), trunk.dedicated
            )
            for trunk, path in zip(design.trunks, working, strict=True)
        ]
        self._always_lit = working + [trunk.backup for trunk in self._trunks if trunk.dedicated]
        self._failures = self._failures_to_check()
        requests_in_a_state = sum(len(path.texts) for path in self._always_lit)
        self.states_are_whole = requests_in_a_state * len(self._failures) <= _MOST_REQUESTS

    def files(self) -> Iterator[tuple[str, list[str]]]:
        """Yield the name and the requests of each file."""
        yield "working", [text for path in self._always_lit for text in path.texts]
        for number, failure in enumerate(self._failures, 1):
            if texts := [text for path in self._listed_after(failure) for text in path.texts]:
                name = re.sub(r"[^A-Za-z0-9]+", "-", f"{failure.kind} {failure.name}")[:60]
                yield f"failure-{number:03}-{name.strip('-')}", texts

    def _failures_to_check(self) -> list[Failure]:
        """Return the failures to survive that break a working path. Without backups, none."""
        design = self._design
        if not any(trunk.backup for trunk in design.trunks):
            return []
        working_links = {link for trunk in self._trunks for link in trunk.working.links}
        return [
            failure
            for failure in every_failure(self._network)
            if is_asked(failure, design.options.survive)
            and not working_links.isdisjoint(failure.links)
        ]

    def _listed_after(self, failure: Failure) -> Iterator[_PathRequests]:
        """Yield the paths that a failure's file lists."""
        for trunk in self._trunks:
            is_broken = not failure.links.isdisjoint(trunk.working.links)
            if self.states_are_whole and not is_broken:
                yield trunk.working
            lists_backup = is_broken or (self.states_are_whole and trunk.dedicated)
            if lists_backup and failure.links.isdisjoint(trunk.backup.links):
                yield trunk.backup

    def _path_requests(self, trunk: Trunk, side: str, segments: Sequence[Segment]) -> _PathRequests:
        """Return the requests for a trunk's working path or its backup.

        GNPy gives a request one mode and one fiber, so a segment has one for each choice of these
        that its carriers make.
        """
        texts = []
        for number, crossing in enumerate(self._walker.segments(trunk, segments), 1):
            alike = []
            for of_mode in crossing.by_mode(self._network.catalog):
                slots_by_pairs: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
                for carrier in of_mode.segment.carriers:
                    slots_by_pairs[carrier.pairs].append(carrier.slot)
                alike += [(of_mode, pairs, slots) for pairs, slots in slots_by_pairs.items()]
            for part, carriers in enumerate(alike, 1):
                name = _segment_name(trunk, side, number) + (f".{part}" if len(alike) > 1 else "")
                texts.append(self._request(name, *carriers))
        return _PathRequests(frozenset(links_of(segments)), texts)


class ServicesOnOnePair(GnpyServices):
    """Each route and mode that any segment has, once, packed into as many files as it takes."""

    def files(self) -> Iterator[tuple[str, list[str]]]:
        """Yield the name and the requests of each file."""
        texts_by_part: defaultdict[int, list[str]] = defaultdict(list)
        next_slot: defaultdict[tuple[int, str], int] = defaultdict(int)  # by part and link

        def first_fit(links: Path, width: int) -> tuple[int, int]:
            """Return the first part that has room for a carrier, and the carrier's slot there."""
            part = 1
            while True:
                slot = max(next_slot[part, link] for link in links)
                if slot + width <= self._network.catalog.slots_per_pair:
                    return part, slot
                part += 1

        for name, crossing in self._distinct_crossings():
            links = crossing.segment.links
            part, slot = first_fit(links, crossing.mode.slots)
            for link in links:
                next_slot[part, link] = slot + crossing.mode.slots
            texts_by_part[part].append(self._request(name, crossing, (0,) * len(links), [slot]))
        for part, texts in texts_by_part.items():
            yield f"part-{part:03}", texts

    def _distinct_crossings(self) -> Iterator[tuple[str, Crossing]]:
        """Yield the first segment that has each route and mode, with its name."""
        seen: set[object] = set()
        for trunk in self._design.trunks:
            for side, segments in (("working", trunk.working), ("backup", trunk.backup)):
                for number, crossing in enumerate(self._walker.segments(trunk, segments), 1):
                    ends = frozenset((crossing.start.site, crossing.end.site))
                    for of_mode in crossing.by_mode(self._network.catalog):
                        key = ends, undirected(crossing.segment.links), of_mode.mode
                        if key not in seen:
                            seen.add(key)
                            yield _segment_name(trunk, side, number), of_mode


def _segment_name(trunk: Trunk, side: str, number: int) -> str:
    return f"{trunk.demands[0]} {side} {number}"

"""Reads the trunks and amplifiers that a user gives, in the shape of `show --json`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from design.given.shapes import JsonObject, is_list, is_list_of_names, is_list_of_objects
from design.model import Carrier, Client, Path, Segment, Stop, System, Trunk
from design.prices import Prices
from design.technology.transparent.equipping import unlit_system
from design.technology.transparent.trunk_routes import links_of, segment_of
from design.verify.paths import walk_run
from fiberloom_common.errors import did_you_mean
from fiberloom_common.records import field_names
from inventory import limits
from inventory.model import Demand, Network

_TRUNK_KEYS = "demands", "from", "to", "working", "backup", "dedicated", "unprotected"


class GivenHuts(NamedTuple):
    """The huts of one link that are to have equipment."""

    amplifiers: tuple[str, ...]
    regenerators: tuple[str, ...]


@dataclass
class TrunksParser:
    """Reads what is well formed, and collects the `faults` of what is not.

    Whether it makes a sound design is for the verifier to say. `who` names the entry that is being
    read, for the start of a sentence.
    """

    network: Network
    faults: list[str] = field(default_factory=list)

    def trunks(self, entries: Any, dedicates: bool) -> list[Trunk]:
        """Read the file's `trunks`. `dedicates` says that the scheme shares no backup."""
        trunks = []
        for number, entry in enumerate(self._objects("The file", "trunks", entries), 1):
            if trunk := self._trunk(f"Trunk {number}", entry, dedicates):
                trunks.append(trunk)
        return trunks

    def systems(self, entries: Any) -> dict[Path, System]:
        """Read the file's `systems`, by their links. They say only where equipment stands."""
        systems = {}
        for number, entry in enumerate(self._objects("The file", "systems", entries), 1):
            who = f"System {number}"
            links = self._names(who, entry, "links", self.network.links)
            amplifiers = tuple(self._stops(who, entry, "amplifiers"))
            regenerators = tuple(self._stops(who, entry, "regenerators"))
            if links:
                system = unlit_system(links, amplifiers, regenerators)
                systems[links] = self._with_raman(who, entry, system)
        return systems

    def _with_raman(self, who: str, entry: JsonObject, system: System) -> System:
        """Read a system's Raman spans. If no pumps are named, they get the cheapest."""
        spans = entry.get("raman_spans") or []
        if not is_list(spans) or not all(map(_is_index, spans)):
            self.faults.append(f'{who}: "raman_spans" should be a list of span numbers, from 0.')
            return system
        pumps = {part.name: part for part in self.network.catalog.parts if part.kind == "raman"}
        parts = self._names(who, entry, "raman_parts", pumps)
        if spans and not parts:
            if cheapest := Prices(self.network).cheapest_part("raman_pump"):
                parts = (cheapest,) * len(spans)
            else:
                self.faults.append(f'{who} has "raman_spans", and the price list sells no pump.')
        return replace(system, raman_spans=tuple(spans), raman_parts=parts)

    def huts(self, entries: Any) -> dict[str, GivenHuts]:
        """Read the huts of each of the file's `links` that has `amplifier_huts`."""
        huts = {}
        for entry in self._objects("The file", "links", entries):
            name = entry.get("name")
            if isinstance(name, str) and name in self.network.links and "amplifier_huts" in entry:
                on_link = dict.fromkeys(stop.hut for stop in self.network.links[name].huts)
                huts[name] = GivenHuts(
                    self._names(f"Link {name}", entry, "amplifier_huts", on_link),
                    self._names(f"Link {name}", entry, "regenerator_huts", on_link),
                )
        return huts

    def _trunk(self, who: str, entry: JsonObject, dedicates: bool) -> Trunk | None:
        """Read one trunk. Return None if its demands or segments are not well formed."""
        faults_before = len(self.faults)
        self._check_keys(who, entry, _TRUNK_KEYS)
        names = self._names(who, entry, "demands", self.network.demands)
        working = self._segments(who, entry, "working")
        backup = self._segments(who, entry, "backup")
        unprotected = self._names(who, entry, "unprotected", dict.fromkeys(names))
        carriers = (carrier for segment in working + backup for carrier in segment.carriers)
        for name in dict.fromkeys(one.demand for carrier in carriers for one in carrier.clients):
            if name not in names:
                self.faults.append(f'{who}: a carrier holds {name!r}, which is not in "demands".')
        if len(self.faults) > faults_before:
            return None
        if not names or not working:
            self.faults.append(f'{who} needs "demands" and "working" segments.')
            return None
        demands = [self.network.demands[name] for name in names]
        origin, destination = self._ends(who, entry, demands, working)
        asks_for_dedicated = self._asks_for_dedicated(who, entry, demands)
        dedicated = bool(backup) and (dedicates or asks_for_dedicated)
        return Trunk(names, origin, destination, working, backup, dedicated, unprotected)

    def _ends(
        self, who: str, entry: JsonObject, demands: list[Demand], working: tuple[Segment, ...]
    ) -> tuple[str, str]:
        """Read `from` and `to`. What is left out follows from the trunk's path and its demand."""
        first, second = demands[0].origin, demands[0].destination
        nodes, broken = walk_run(self.network, links_of(working))
        if not broken and {nodes[0], nodes[-1]} != {first, second}:  # that demand may be groomed
            first, second = nodes[0], nodes[-1]
        origin = entry.get("from") or (second if entry.get("to") == first else first)
        destination = entry.get("to") or (second if origin == first else first)
        if not all(
            isinstance(end, str) and end in self.network.nodes for end in (origin, destination)
        ):
            self.faults.append(f"{who}: it should run between {first} and {second}.")
        return origin, destination

    def _asks_for_dedicated(self, who: str, entry: JsonObject, demands: list[Demand]) -> bool:
        """Read `dedicated`. If it is left out, it follows from the demands' own protection."""
        stated = entry.get("dedicated")
        if stated is None:
            return any(demand.protection == "dedicated" for demand in demands)
        if not isinstance(stated, bool):
            self.faults.append(f'{who}: "dedicated" should be true or false.')
        return bool(stated)

    def _stops(self, who: str, entry: JsonObject, key: str) -> Iterator[Stop]:
        for stop in self._objects(who, key, entry.get(key)):
            site = stop.get("site")
            site_kind = stop.get("site_kind")
            link = stop.get("link")
            if isinstance(site, str) and site_kind in ("node", "hut") and isinstance(link, str):
                yield Stop(site, site_kind, link)
            else:
                self.faults.append(f'{who}: each of "{key}" needs a site, a site_kind and a link.')

    def _segments(self, trunk: str, entry: JsonObject, key: str) -> tuple[Segment, ...]:
        return tuple(
            self._segment(f"{trunk}, {key} segment {number}", part)
            for number, part in enumerate(self._objects(trunk, key, entry.get(key)), 1)
        )

    def _segment(self, who: str, part: JsonObject) -> Segment:
        """Read one segment. Its margin is worked out later, whatever the file says."""
        self._check_keys(who, part, field_names(Segment))
        links = self._names(who, part, "links", self.network.links)
        if not part.get("links"):
            self.faults.append(f'{who} needs "links".')
        mode = self._mode(who, part.get("mode"))
        to_hut = part.get("to_hut") or None
        if to_hut is not None and not isinstance(to_hut, str):
            self.faults.append(f'{who}: "to_hut" should be the name of a hut, in quotes.')
        carriers = [
            self._carrier(f"{who}, carrier {number}", entry, mode)
            for number, entry in enumerate(self._objects(who, "carriers", part.get("carriers")), 1)
        ]
        return (
            segment_of(links, carriers, to_hut)
            if carriers
            else Segment(links, mode, 0.0, (), to_hut)
        )

    def _mode(self, who: str, mode: Any) -> str:
        modes = [known.name for known in self.network.catalog.modes]
        if mode not in modes:
            self.faults.append(f'{who}: "mode" should be one of {", ".join(modes)}.')
        return str(mode)

    def _carrier(self, who: str, entry: JsonObject, segment_mode: str) -> Carrier:
        """Read one carrier, and name its mode. Its frequency follows from its slot."""
        self._check_keys(who, entry, field_names(Carrier))
        slot: Any = entry.get("slot")
        pairs = entry.get("pairs")
        if not (_is_index(slot) and is_list(pairs) and all(_is_index(pair) for pair in pairs)):
            self.faults.append(
                f'{who}: a carrier looks like {{"slot": 24, "pairs": [0, 1]}}, with whole '
                f"numbers from 0 to {limits.FIBER_PAIRS:,}."
            )
            return Carrier(0, (), segment_mode)
        mode = self._mode(who, entry["mode"]) if entry.get("mode") else segment_mode
        parts = entry.get("parts") or []
        if not is_list_of_names(parts) or len(parts) not in (0, 2):
            self.faults.append(f'{who}: "parts" should be two names, one for each of its ends.')
            parts = []
        clients = self._clients(who, entry.get("clients"))
        return Carrier(slot, tuple(pairs), mode, tuple(parts), tuple(clients))

    def _clients(self, who: str, entries: Any) -> Iterator[Client]:
        for entry in self._objects(who, "clients", entries):
            demand, gbps = entry.get("demand"), entry.get("gbps")
            is_rate = isinstance(gbps, int | float) and 0 < gbps <= limits.GBPS and gbps is not True
            if not isinstance(demand, str) or not is_rate:
                self.faults.append(f'{who}: a client looks like {{"demand": "D1", "gbps": 100}}.')
            else:
                yield Client(demand, float(entry["gbps"]))

    def _objects(self, who: str, key: str, value: Any) -> Sequence[JsonObject]:
        """Read a list of objects, which may be left out."""
        if is_list_of_objects(value):
            return value
        if value is not None:
            self.faults.append(f'{who}: "{key}" should be a list of objects.')
        return []

    def _names(
        self, who: str, entry: JsonObject, key: str, known: Mapping[str, object]
    ) -> tuple[str, ...]:
        """Read a list of names, each of which must be `known`."""
        names = entry.get(key) or []
        if not is_list_of_names(names):
            self.faults.append(f'{who}: "{key}" should be a list of names, each in quotes.')
            return ()
        for name in names:
            if name not in known:
                fault = f'{who}: {name!r} in "{key}" is not known there.'
                self.faults.append(f"{fault} {did_you_mean(name, known)}".rstrip())
        return tuple(names)

    def _check_keys(self, who: str, entry: JsonObject, keys: Sequence[str]) -> None:
        """Name each unknown key, so that a misspelt backup does not go unnoticed."""
        for key in entry:
            if key not in keys:
                hint = did_you_mean(str(key), keys)
                self.faults.append(f"{who} has the unknown key {key!r}. {hint}".rstrip())


def _is_index(value: Any) -> bool:
    """Return whether a value may number a slot or a fiber pair."""
    return type(value) is int and 0 <= value <= limits.FIBER_PAIRS

"""Reads where given demands change trunk, and restates the file for the legs between those hubs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from design.given.shapes import JsonObject, is_list, is_list_of_names, is_list_of_objects
from design.grooming.leg_network import LegNetwork
from design.grooming.rules import Hubs, stops_of
from design.legs import Leg
from design.model import Design, Path, Trunk
from design.options import DesignOptions
from design.verify.legs import HubRules
from design.verify.paths import walk
from fiberloom_common.errors import did_you_mean
from inventory.model import Demand, Network


class GivenHubs:
    """The `hubs` that a file lists or that its trunks imply, and the `faults` in them."""

    def __init__(
        self, network: Network, options: DesignOptions, data: JsonObject, trunks: Sequence[Trunk]
    ) -> None:
        self._network = network
        self._entries = {
            name: entry for entry in _entries_of(data) if (name := _name_in(network, entry))
        }
        self._trunks: defaultdict[str, list[Trunk]] = defaultdict(list)  # by demand
        for trunk in trunks:
            for name in trunk.demands:
                self._trunks[name].append(trunk)
        self.faults: list[str] = []
        rules = HubRules(network, options)
        hubs = {}
        for name, demand in network.demands.items():
            listed = self._entries.get(name, {}).get("hubs") or self._hubs_of_trunks(demand)
            if not listed:
                continue
            faults = (
                list(self._name_faults(listed))
                or list(rules.faults(demand, tuple(listed)))
                or list(self._leg_faults(demand, tuple(listed)))
            )
            self.faults += (f"Demand {name}: {fault}." for fault in faults)
            hubs[name] = () if faults else tuple(listed)
        self.hubs: Hubs = hubs

    def restated(self, data: JsonObject, legs: LegNetwork) -> JsonObject:
        """Return the file without its groomed demands, and with each leg that has no trunk."""
        listed = data.get("demands", [])
        if not is_list(listed):
            return data
        entries = [entry for entry in listed if _name_in(self._network, entry) not in self.hubs]
        for name, its_legs in legs.legs.items():
            entries += self._leg_entries(self._network.demands[name], its_legs)
        return {**data, "demands": entries}

    def route_faults(self, design: Design) -> Iterator[str]:
        """Name each groomed demand that the file gives another route than its trunks make."""
        for plan in design.demands:
            stated = self._stated_paths(plan.name) if plan.hubs else None
            if stated and stated != (plan.routes[0].working, plan.routes[0].backup):
                yield (
                    f"Demand {plan.name} has other paths than its trunks make. "
                    'Leave out its "routes" to have them follow its trunks.'
                )

    def _hubs_of_trunks(self, demand: Demand) -> list[str]:
        """Return where a demand's trunks meet, if there are several and they join its ends."""
        left = [{trunk.origin, trunk.destination} for trunk in self._trunks[demand.name]]
        stops = [demand.origin]
        while ends := next((ends for ends in left if stops[-1] in ends), None):
            left.remove(ends)
            stops += ends - {stops[-1]}
        return stops[1:-1] if not left and stops[-1] == demand.destination else []

    def _name_faults(self, listed: Any) -> Iterator[str]:
        if not is_list_of_names(listed):
            yield '"hubs" should be a list of node names, each in quotes'
            return
        for name in listed:
            if name not in self._network.nodes:
                hint = did_you_mean(name, self._network.nodes)
                yield f"its hub {name!r} is not a node" + (f" ({hint})" if hint else "")

    def _leg_faults(self, demand: Demand, hubs: tuple[str, ...]) -> Iterator[str]:
        """Check that each leg has one trunk, or else a part of the demand's route."""
        legs = [set(ends) for ends in pairwise(stops_of(demand, hubs))]
        ridden = [{trunk.origin, trunk.destination} for trunk in self._trunks[demand.name]]
        for ends in ridden:
            between = " and ".join(sorted(ends))
            if ends not in legs:
                yield f"it is in a trunk between {between}, which its hubs do not call for"
            elif ridden.count(ends) > 1:
                yield f"it is in several trunks between {between}"
                return
        if len(ridden) >= len(legs):
            return
        paths = self._stated_paths(demand.name)
        if paths is None:
            yield 'it has "hubs", so it needs one route, or a trunk from each stop to the next'
        elif not all(self._cut(demand, hubs, path) for path in (paths[0], paths[1] or paths[0])):
            yield f"its paths must lead from {demand.origin} over its hubs to {demand.destination}"

    def _leg_entries(self, demand: Demand, legs: Sequence[Leg]) -> Iterator[JsonObject]:
        """Yield an entry with its part of the demand's route for each leg that has no trunk."""
        ridden = [{trunk.origin, trunk.destination} for trunk in self._trunks[demand.name]]
        working, backup = self._stated_paths(demand.name) or ((), ())
        hubs = self.hubs[demand.name]
        for number, leg in enumerate(legs):
            if {leg.origin, leg.destination} not in ridden:
                first, second = (
                    self._cut(demand, hubs, p)[number] for p in (working, backup or working)
                )
                route = {"working": first, "backup": () if second == first else second}
                yield {"name": leg.name, "routes": [route]}

    def _stated_paths(self, name: str) -> tuple[Path, Path] | None:
        """Return the working and the backup path of a demand, if it has one well-formed route."""
        routes = self._entries.get(name, {}).get("routes")
        if not is_list_of_objects(routes) or len(routes) != 1:
            return None
        working, backup = (routes[0].get(key) or () for key in ("working", "backup"))
        if not (is_list_of_names(working) and is_list_of_names(backup)):
            return None
        return tuple(working), tuple(backup)

    def _cut(self, demand: Demand, hubs: tuple[str, ...], path: Path) -> list[Path]:
        """Cut a path where it first reaches each hub in turn. Empty if it misses one."""
        parts = []
        for near, far in pairwise(stops_of(demand, hubs)):
            nodes = walk(self._network, near, None, path, self._network.nodes).nodes
            length = len(path) if far == demand.destination else _position(far, nodes)
            if not length:
                return []
            parts.append(path[:length])
            path = path[length:]
        return parts


def _position(node: str, nodes: list[str]) -> int:
    return nodes.index(node) if node in nodes else 0


def _entries_of(data: JsonObject) -> Sequence[Any]:
    listed = data.get("demands")
    return listed if is_list(listed) else ()


def _name_in(network: Network, entry: Any) -> str | None:
    """Return the name of the demand that an entry is for. A malformed one is named elsewhere."""
    name = entry.get("name") if isinstance(entry, Mapping) else None
    return name if isinstance(name, str) and name in network.demands else None

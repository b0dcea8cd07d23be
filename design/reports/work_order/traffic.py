"""Which lightpaths each circuit of a design rides, and what those take, in either technology."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from design.equipment import EquipmentPool
from design.model import Carrier, Design, Path
from design.reports.systems import Site, detours_once
from design.reports.work_order.model import Lightpath, Role
from design.technology.transparent.reports.segments import Leg, legs
from inventory.model import Network

# The part of a link between two neighbours among its ends and the huts where carriers end. Two
# carriers may have the same slots on the two sides of such a hut.
Stretch = frozenset[Site]


class Slot(NamedTuple):
    """One slot of spectrum on one fiber pair."""

    link: str
    stretch: Stretch
    pair: int
    slot: int


# Slots and cards; a carrier's Gb/s; or, by its name, the wavelengths of an opaque link.
Resource = Slot | EquipmentPool | Lightpath | str
# By lightpath: Gb/s of a carrier, or wavelengths of a path.
Amounts = dict[Lightpath, float]

# The amount on each carrier of a trunk, where the design does not say which carries which demand.
SOME_OF_EACH = 1e-3


class Traffic:
    """A design's circuits on their lightpaths."""

    def __init__(self, network: Network, design: Design, huts: Collection[str]) -> None:
        """`huts` are the `regenerating_huts` of all the designs that will be compared."""
        self._huts = huts
        self.network = network
        self.design = design
        # By circuit and role.
        self.rides: defaultdict[tuple[str, Role], Amounts] = defaultdict(dict)
        self.lit: dict[Lightpath, list[str]] = {}  # each with its circuits
        self.shared: dict[Lightpath, list[str]] = {}  # likewise, of shared backups and detours
        self.holds: dict[Lightpath, tuple[Resource, ...]] = {}  # by carrier: its cards and slots
        self.carrier_gbps: dict[Lightpath, float] = {}
        self.terminals = set(design.terminals)
        self.unknown = [plan.name for plan in design.demands if plan.route_unknown]
        # The circuits that have a dedicated backup from end to end.
        self.one_plus_one: set[str] = set()
        if design.options.is_transparent:
            self._read_trunks()
        else:
            self._read_routes()

    def of(self, circuit: str, role: Role) -> Amounts:
        """Return what one path of a circuit rides. It is empty if there is no such path."""
        return self.rides.get((circuit, role), {})

    def load(self) -> defaultdict[Resource, float]:
        """Return all that is taken while nothing has failed."""
        load: defaultdict[Resource, float] = defaultdict(float)
        for lightpath in self.lit:
            for resource in self.holds.get(lightpath, ()):
                load[resource] += 1
        for (_, role), amounts in self.rides.items():
            for lightpath, amount in amounts.items() if role != "shared backup" else ():
                for resource in drawn_on(lightpath):
                    load[resource] += amount
        return load

    def _add(self, circuit: str, role: Role, lightpath: Lightpath, amount: float) -> None:
        amounts = self.rides[circuit, role]
        if lightpath not in amounts:
            riders = self.shared if role == "shared backup" else self.lit
            riders.setdefault(lightpath, []).append(circuit)
        amounts[lightpath] = amounts.get(lightpath, 0) + amount

    def _read_trunks(self) -> None:
        trunks: dict[Role, defaultdict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        node = ""  # the last that the path has reached
        for leg in legs(self.network, self.design):
            node = leg.start[1] if leg.start[0] == "node" else node
            nodes = self.network.nodes_along(node, leg.segment.links)
            stretches = list(self._stretches(leg, nodes))
            node = nodes[-2 if leg.segment.to_hut else -1]
            role: Role = "shared backup" if leg.use == "shared backup" else leg.role
            names_clients = any(carrier.clients for carrier in leg.segment.carriers)
            for name in leg.demands:
                trunks[role][name].add(leg.trunk)
            for carrier in leg.segment.carriers:
                lightpath = carrier_on(leg, carrier)
                self.holds[lightpath] = tuple(_held(leg, carrier, stretches))
                self.carrier_gbps[lightpath] = leg.mode_of(carrier).gbps
                if role != "shared backup":
                    self.lit.setdefault(lightpath, [])
                for client in carrier.clients:
                    self._add(client.demand, role, lightpath, client.gbps)
                for name in () if names_clients else leg.demands:
                    self._add(name, role, lightpath, SOME_OF_EACH)
        backed = trunks["backup"]
        self.one_plus_one = {name for name in backed if backed[name] == trunks["working"][name]}

    def _stretches(self, leg: Leg, nodes: Sequence[str]) -> Iterator[list[Stretch]]:
        """Yield, for each link of a leg between these nodes, the stretches that it crosses."""
        for place, name in enumerate(leg.segment.links):
            link = self.network.links[name]
            huts: list[Site] = [("hut", stop.hut) for stop in link.huts if stop.hut in self._huts]
            way = 1 if nodes[place] == link.source else -1
            sites: list[Site] = [("node", nodes[place]), *huts[::way], ("node", nodes[place + 1])]
            first = sites.index(leg.start) if place == 0 else 0
            last = sites.index(leg.end) if place == len(nodes) - 2 else len(sites)
            yield [frozenset(ends) for ends in pairwise(sites[first : last + 1])]

    def _read_routes(self) -> None:
        scheme = self.design.options.scheme
        crossing = defaultdict(list)  # by link: the circuits that its detours carry
        for plan in self.design.demands:
            origin = self.network.demands[plan.name].origin
            roles = set()
            for route in plan.routes:
                self._add(
                    plan.name, "working", self._path(origin, route.working), route.wavelengths
                )
                role: Role = "backup" if route.dedicated or scheme.dedicates else "shared backup"
                roles.add(route.backup and role)
                if route.backup:
                    self._add(plan.name, role, self._path(origin, route.backup), route.wavelengths)
                elif not route.without_detours:
                    for link in route.working:
                        crossing[link].append(plan.name)
            if roles == {"backup"}:
                self.one_plus_one.add(plan.name)
        for around, start, detour in detours_once(self.network, self.design):
            path = self._path(start, detour.path)
            path = replace(path, wavelengths=detour.wavelengths, around=tuple(sorted(around)))
            self.shared[path] = list(dict.fromkeys(crossing[around[0]]))

    def _path(self, start: str, links: Path) -> Lightpath:
        end = self.network.nodes_along(start, links)[-1]
        if end < start:
            start, end, links = end, start, links[::-1]
        return Lightpath((("node", start), ("node", end)), links)

    def transits(self, amounts: Amounts) -> Counter[tuple[Site, Path]]:
        """Count the wavelengths of opaque paths that go from link to link at each terminal."""
        found = Counter[tuple[Site, Path]]()
        for path, wavelengths in amounts.items():
            nodes = self.network.nodes_along(path.ends[0][1], path.links)
            for place, node in enumerate(nodes[1:-1]):
                if node in self.terminals:
                    links = tuple(sorted(path.links[place : place + 2]))
                    found[("node", node), links] += int(wavelengths)
        return found


def carrier_on(leg: Leg, carrier: Carrier) -> Lightpath:
    """Return a carrier in the form that is the same in every design that has it."""
    way = 1 if leg.start <= leg.end else -1
    first, last = (leg.start, leg.end)[::way]
    first_card, last_card = (carrier.parts or ("", ""))[::way]
    mode = leg.mode_of(carrier)
    return Lightpath(
        ends=(first, last),
        links=leg.segment.links[::way],
        pairs=carrier.pairs[::way],
        slot=carrier.slot,
        last_slot=carrier.slot + mode.slots - 1,
        mode=mode.name,
        cards=(first_card or None, last_card or None),
        thz=carrier.thz,
    )


def regenerating_huts(*designs: Design) -> set[str]:
    """Return the huts at which any of these designs ends a carrier."""
    trunks = (trunk for design in designs for trunk in design.trunks)
    return {one.to_hut for trunk in trunks for one in trunk.working + trunk.backup if one.to_hut}


def _held(leg: Leg, carrier: Carrier, stretches: list[list[Stretch]]) -> Iterator[Resource]:
    """Yield a carrier's cards, and its slots on the stretches of each of its links."""
    links, parts = leg.segment.links, carrier.parts or ("", "")
    for end, (kind, site) in ((0, leg.start), (-1, leg.end)):
        link = links[end] if kind == "hut" else ""
        yield EquipmentPool(site, kind, link, "coherent_transponder", 1, parts[end] or None)
    slots = range(carrier.slot, carrier.slot + leg.mode_of(carrier).slots)
    for link, pair, on_link in zip(links, carrier.pairs, stretches, strict=True):
        yield from (Slot(link, stretch, pair, slot) for stretch in on_link for slot in slots)


def drawn_on(lightpath: Lightpath) -> tuple[Resource, ...]:
    """Return what a circuit takes its amount of, when it rides a lightpath."""
    return (lightpath,) if lightpath.is_carrier else lightpath.links

"""For those who install: what stands at each site, and where each of its links leads."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from design.fiber.logical_link import logical_link_along
from design.model import Carrier, Design, SiteLoad
from design.reports.bom import BomLine, bom_lines
from design.reports.junctions import Patch, junction_roles, patches_by_node
from design.reports.systems import Site, SiteRole, role_names, site_roles
from design.reports.work_order.lines import Joint, Joints, joints_of
from design.reports.work_order.model import Lightpath
from design.reports.work_order.traffic import carrier_on
from design.technology.transparent.reports.segments import Leg, legs
from fiberloom_common.records import to_json
from inventory.model import Link, Network, SiteKind


@dataclass(frozen=True, slots=True)
class HutAhead:
    """A hut that lies in one direction from a site."""

    hut: str
    km: float  # from the site of the sheet
    role: SiteRole  # on this link


@dataclass(frozen=True, slots=True)
class Direction:
    """One direction in which fiber leaves a site. A hut has two on each link."""

    link: str
    far_end: str  # the link's node
    km: float
    terminals: tuple[str, ...]  # where its systems end, which may be further; none if it is dark
    huts: tuple[HutAhead, ...]


@dataclass(frozen=True, slots=True)
class Channel:
    """A carrier that has a transponder at the site, on a transparent design."""

    trunk: int
    role: str
    far_end: str
    mode: str
    link: str  # by which it leaves
    pair: int
    slot: int
    last_slot: int
    thz: float | None = None  # its centre frequency
    part: str | None = None  # the card at this site
    demands: tuple[str, ...] = ()  # on the card's client side, where the catalog has cards
    new: bool = True  # the live design has no such carrier
    new_demands: tuple[str, ...] = ()  # those of `demands` that it does not carry today


@dataclass(frozen=True, slots=True)
class SiteSheet:
    """What an installer needs to know about one node or hut."""

    site: str
    site_kind: SiteKind
    role: SiteRole
    role_name: str
    lat: float | None
    lon: float | None
    directions: tuple[Direction, ...]
    equipment: tuple[BomLine, ...]
    channels: tuple[Channel, ...] = ()
    patches: tuple[Patch, ...] = ()  # at a node that light passes
    load: SiteLoad | None = None  # the room and the power that its new parts take

    @property
    def cost(self) -> float:
        """The price of the site's new equipment."""
        return sum(line.cost for line in self.equipment)


def sheets_of(
    network: Network,
    design: Design,
    sites: Iterable[Site] | None = None,
    live: tuple[Network, Design] | None = None,
) -> list[SiteSheet]:
    """Return the sheets of these sites, or else of all where there is work to do.

    Those are the nodes and huts that hold equipment, and then the junctions that are only patched.
    Carriers and patches are new unless `live` has them. It must be in the design's names.
    """
    equipment: dict[Site, list[BomLine]] = defaultdict(list)
    for line in bom_lines(design.equipment):
        equipment["hut" if line.site_kind == "hut" else "node", line.site].append(line)
    roles = site_roles(network, design)
    names_of_roles = role_names(design)
    directions = _DirectionFinder(network, design)
    channels = _channels_by_site(network, design, live)
    patches = _marked_patches(network, design, live)
    loads = {(load.site_kind, load.site): load for load in design.site_loads}
    if sites is None:
        junctions: list[Site] = [("node", name) for name in junction_roles(network, design)]
        sites = dict.fromkeys([*equipment, *junctions])
    sheets = []
    for site in sites:
        site_kind, name = site
        place = network.huts[name] if site_kind == "hut" else network.nodes[name]
        sheets.append(
            SiteSheet(
                site=name,
                site_kind=site_kind,
                role=roles[site],
                role_name=names_of_roles[roles[site]],
                lat=place.lat,
                lon=place.lon,
                directions=tuple(directions.out_of(site)),
                equipment=tuple(equipment.get(site, ())),
                channels=tuple(channels.get(site, ())),
                patches=tuple(patches.get(name, ())) if site_kind == "node" else (),
                load=loads.get(site),
            )
        )
    return sheets


def site_sheet_json(sheet: SiteSheet) -> dict[str, Any]:
    """Return a site's sheet as `fiberloom site-sheets --json` prints it."""
    return to_json(sheet) | {"cost": sheet.cost}


class _DirectionFinder:
    """Says where the links of each site lead, and which huts lie on the way."""

    def __init__(self, network: Network, design: Design) -> None:
        # By site: each of its links, and its km from that link's source.
        self._positions: dict[Site, list[tuple[Link, float]]] = defaultdict(list)
        for link in network.links.values():
            self._positions["node", link.source].append((link, 0.0))
            self._positions["node", link.target].append((link, link.length_km))
            for stop in link.huts:
                self._positions["hut", stop.hut].append((link, stop.km))
        # By lit link and hut.
        self._hut_roles: dict[tuple[str, str], SiteRole] = {}
        for plan in design.links:
            for stop in network.links[plan.name].huts:
                self._hut_roles[plan.name, stop.hut] = "passed"
            for hut in plan.amplifier_huts:
                self._hut_roles[plan.name, hut] = "amplifier"
            for hut in plan.regenerator_huts:
                self._hut_roles[plan.name, hut] = "regenerator"
        # By link and one of its ends: where the systems end that run towards that end.
        self._terminals: dict[tuple[str, str], list[str]] = defaultdict(list)
        for system in design.systems:
            nodes = logical_link_along(network, system.links).nodes
            for name, (near, far) in zip(system.links, pairwise(nodes), strict=True):
                self._terminals[name, far].append(nodes[-1])
                self._terminals[name, near].append(nodes[0])

    def out_of(self, site: Site) -> Iterator[Direction]:
        """Yield each direction in which fiber leaves a site."""
        for link, site_km in self._positions[site]:
            for far_end, end_km in ((link.source, 0.0), (link.target, link.length_km)):
                if site != ("node", far_end):
                    yield Direction(
                        link=link.name,
                        far_end=far_end,
                        km=round(abs(end_km - site_km), 3),
                        terminals=tuple(dict.fromkeys(self._terminals[link.name, far_end])),
                        huts=tuple(self._huts_ahead(site, site_km, link, far_end)),
                    )

    def _huts_ahead(
        self, site: Site, site_km: float, link: Link, far_end: str
    ) -> Iterator[HutAhead]:
        """Yield the huts between a site and one end of its link, the nearest first."""
        forward = far_end == link.target
        stops = link.huts if forward else link.huts[::-1]
        for stop in stops:
            km = stop.km - site_km if forward else site_km - stop.km
            if km >= 0 and site != ("hut", stop.hut):
                role = self._hut_roles.get((link.name, stop.hut), "unused")
                yield HutAhead(stop.hut, round(km, 3), role)


def _marked_patches(
    network: Network, design: Design, live: tuple[Network, Design] | None
) -> dict[str, list[Patch]]:
    """Return the patches at each node, with the pairs of each that are not patched today."""
    in_place = joints_of(*live) if live else Joints()
    patches = patches_by_node(network, design)
    for node, at_node in patches.items():
        for place, patch in enumerate(at_node):
            links = tuple(sorted(patch.links))
            joint = Joint(("node", node), links, patch.role, design.options.architecture)
            staying = min(in_place[joint], patch.fiber_pairs)
            in_place[joint] -= staying
            at_node[place] = replace(patch, new_pairs=patch.fiber_pairs - staying)
    return patches


def _channels_by_site(
    network: Network, design: Design, live: tuple[Network, Design] | None
) -> dict[Site, list[Channel]]:
    """Return the carriers that end at each site, in order of link, pair and slot."""
    channels: dict[Site, list[Channel]] = defaultdict(list)
    # A shared backup is not lit, so a carrier in its place is new.
    carried_today: defaultdict[tuple[Lightpath, bool], set[str]] = defaultdict(set)
    for leg in legs(*live) if live else ():
        for carrier in leg.segment.carriers:
            carried_today[_identity(leg, carrier)].update(one.demand for one in carrier.clients)
    for leg in legs(network, design):
        # Each end of the leg, the other end, and the position of the link by which light leaves.
        for site, (_, far_end), position in ((leg.start, leg.end, 0), (leg.end, leg.start, -1)):
            channels[site] += [
                Channel(
                    trunk=leg.trunk,
                    role=leg.role,
                    far_end=far_end,
                    mode=leg.segment.mode_of(carrier),
                    link=leg.segment.links[position],
                    pair=carrier.pairs[position],
                    slot=carrier.slot,
                    last_slot=carrier.slot + leg.mode_of(carrier).slots - 1,
                    thz=carrier.thz,
                    part=carrier.parts[position] or None if carrier.parts else None,
                    demands=tuple(client.demand for client in carrier.clients),
                    new=_identity(leg, carrier) not in carried_today,
                    new_demands=tuple(
                        client.demand
                        for client in carrier.clients
                        if client.demand not in carried_today.get(_identity(leg, carrier), ())
                    ),
                )
                for carrier in leg.segment.carriers
            ]
    for at_site in channels.values():
        at_site.sort(key=lambda channel: (channel.link, channel.pair, channel.slot))
    return channels


def _identity(leg: Leg, carrier: Carrier) -> tuple[Lightpath, bool]:
    """Return what is equal for the same carrier in two designs."""
    return carrier_on(leg, carrier), leg.use == "shared backup"

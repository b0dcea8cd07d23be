"""One link cut in two at a node, and what becomes of all that lies along it.

Today's inventory is cut when a link is split. An earlier one is cut in the same way whenever one of
its designs is read against today's, so nothing here checks or warns.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from inventory.columns import columns_of
from inventory.editing.courses import course_of, point_at
from inventory.geo import Point, point_of, without_repeats
from inventory.items import cut_columns, with_items
from inventory.model import Demand, HutStop, Installed, Link, Network, Node, SiteKind

_ONE_ON_EACH_SIDE = ("roadm_degree", "mux", "raman_pump")


class Share(NamedTuple):
    """Where some units stand after a cut."""

    site: str
    site_kind: SiteKind
    link: str
    quantity: int


@dataclass(frozen=True, slots=True)
class Cut:
    """Where a link is cut, and what its two pieces are called."""

    link: Link
    km: float  # from the link's source
    node: str
    pieces: tuple[str, str]  # the one at its source comes first
    hut: str | None = None  # that becomes the node

    @property
    def share(self) -> float:
        """The first piece's share of the length."""
        return self.km / self.link.length_km

    def pieces_from(self, end: str) -> tuple[str, str]:
        """Return the pieces in order from one of the link's ends."""
        first, second = self.pieces
        return (first, second) if end == self.link.source else (second, first)

    def km_of(self, site: str, site_kind: SiteKind) -> float:
        """Return how far one of the link's huts or ends is from its source."""
        if site_kind == "hut":
            return next((stop.km for stop in self.link.huts if stop.hut == site), 0.0)
        return self.link.length_km if site == self.link.target else 0.0

    def piece_at(self, site: str, site_kind: SiteKind) -> str:
        """Return the piece that has one of the link's huts or ends."""
        return self.pieces[self.km_of(site, site_kind) > self.km]

    def is_its_hut(self, site: str, site_kind: SiteKind) -> bool:
        return (site, site_kind) == (self.hut, "hut")

    def shares(self, equipment: Sequence[Installed]) -> Iterator[list[Share]]:
        """Yield, for each of these units, where it stands after the cut.

        What a hut has on each side, such as ROADM degrees, is dealt out between the two pieces.
        """
        on_link = [units for units in equipment if units.link == self.link.name]
        dealt = Counter[tuple[str, int]]()
        for units in equipment:
            site = units.site, units.site_kind
            if units.link != self.link.name:
                yield [Share(*site, units.link, units.quantity)]
            elif not self.is_its_hut(*site):
                yield [Share(*site, self.piece_at(*site), units.quantity)]
            else:
                sides, before = self._sides_served(units, on_link), dealt[units.kind, units.size]
                dealt[units.kind, units.size] += units.quantity
                counts = Counter(sides[(before + n) % len(sides)] for n in range(units.quantity))
                yield [Share(self.node, "node", *count) for count in counts.items()]

    def _sides_served(self, units: Installed, on_link: Sequence[Installed]) -> Sequence[str]:
        """Return the pieces against which units in the hut are to be listed."""
        if units.kind == "raman_pump":
            return self._pumped_pieces(on_link)
        regenerates = any(
            other.kind == "regenerator" and self.is_its_hut(other.site, other.site_kind)
            for other in on_link
        )
        on_each_side = units.kind in _ONE_ON_EACH_SIDE or (
            units.kind == "amplifier" and regenerates
        )
        return self.pieces if on_each_side else self.pieces[:1]

    def _pumped_pieces(self, on_link: Sequence[Installed]) -> Sequence[str]:
        """Return, for each Raman pump in the hut, the piece that it faces.

        The inventory does not say. But a span has as many pumps at one end as at the other, so that
        follows site by site from an end of the link that has equipment.
        """
        pumps_at = Counter[float]()  # by km, with every site that has any equipment
        for units in on_link:
            is_pump = units.kind == "raman_pump"
            pumps_at[self.km_of(units.site, units.site_kind)] += units.quantity * is_pump
        from_source = 0 in pumps_at or self.link.length_km not in pumps_at
        facing_on = 0
        for km in sorted(pumps_at, reverse=not from_source):
            if km == self.km:
                break
            facing_on = max(pumps_at[km] - facing_on, 0)
        behind, ahead = self.pieces if from_source else self.pieces[::-1]
        return [behind] * facing_on + [ahead] * (pumps_at[self.km] - facing_on)


def with_cut(network: Network, cut: Cut) -> Network:
    """Return the network with the two pieces in the link's place. The node is made if it is new."""
    line, point = _line_and_point(network, cut)
    node = network.nodes.get(cut.node) or _new_node(network, cut, point)
    links = [
        piece
        for link in network.links.values()
        for piece in (_pieces(cut, line) if link.name == cut.link.name else [link])
    ]
    passed = {stop.hut for link in links for stop in link.huts}
    new = replace(network, nodes=network.nodes | {node.name: node})
    new = with_items(new, "link", links)
    new = with_items(new, "hut", [hut for hut in network.huts.values() if hut.name in passed])
    demands = [_avoiding_both(demand, cut, network) for demand in network.demands.values()]
    return with_items(with_items(new, "demand", demands), "equipment", _equipment(network, cut))


def free_name(name: str, taken: Collection[str]) -> str:
    """Return the name, with a number after it if it is taken."""
    free, number = name, 1
    while free in taken:
        number += 1
        free = f"{name} ({number})"
    return free


def _new_node(network: Network, cut: Cut, point: Point | None) -> Node:
    lon, lat = point or (None, None)
    if cut.hut is None:
        return Node(cut.node, lat, lon)
    hut = network.huts[cut.hut]
    return Node(
        cut.node,
        lat,
        lon,
        custom=hut.custom,
        yearly_rent=hut.yearly_rent,
        free_rack_units=hut.free_rack_units,
        free_watts=hut.free_watts,
    )


_Lines = tuple[tuple[Point, ...], tuple[Point, ...]]


def _pieces(cut: Cut, lines: _Lines) -> list[Link]:
    link, (first, second) = cut.link, cut.pieces
    values = {name: getattr(link, name) for name in link.__slots__}
    before = tuple(stop for stop in link.huts if stop.km <= cut.km and stop.hut != cut.hut)
    after = tuple(HutStop(s.hut, round(s.km - cut.km, 6)) for s in link.huts if s.km > cut.km)
    rest_km = round(link.length_km - cut.km, 6)
    one, other = (cut_columns(values, share) for share in (cut.share, 1 - cut.share))
    for price in (column.attribute for column in columns_of(Link) if column.money):
        if values[price]:  # in whole cents, which still add up
            one[price] = round(one[price], 2)
            other[price] = round(values[price] - one[price], 6)
    one.update(name=first, target=cut.node, length_km=cut.km, huts=before, geometry=lines[0])
    other.update(name=second, source=cut.node, length_km=rest_km, huts=after, geometry=lines[1])
    return [Link(**one), Link(**other)]


def _line_and_point(network: Network, cut: Cut) -> tuple[_Lines, Point | None]:
    """Return the pieces' lines on the map, and where the node is. A hut keeps its own position."""
    link = cut.link
    known = point_of(network.nodes.get(cut.node) or network.huts.get(cut.hut or ""))
    line, course = link.geometry, course_of(network, link)
    if not course:
        return ((), ()), known
    corners, point = point_at(course, cut.km)
    if not line:
        return ((), ()), known or point
    before, after = [*line[:corners], point], [point, *line[corners:]]
    return (tuple(without_repeats(before)), tuple(without_repeats(after))), known or point


def _avoiding_both(demand: Demand, cut: Cut, network: Network) -> Demand:
    whole = cut.link.name
    if whole not in demand.avoid:
        return demand
    # A node and a link may have one name, and then both are avoided.
    others = (name for name in demand.avoid if name != whole or whole in network.nodes)
    return replace(demand, avoid=(*others, *cut.pieces))


def _equipment(network: Network, cut: Cut) -> list[Installed]:
    listed = list(network.equipment.values())
    names = set(network.equipment)
    placed = []
    for unit, shares in zip(listed, cut.shares(listed), strict=True):
        for number, share in enumerate(shares):
            name = free_name(unit.name, names) if number else unit.name
            names.add(name)
            placed.append(replace(unit, name=name, **share._asdict()))
    return placed

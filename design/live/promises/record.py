"""Writes the routes of a quote into a promise, and reads them back in today's names."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from zlib import crc32

import msgspec

from design.live.promises.side_effects import Others, side_effects
from design.live.protection import INHERITED
from design.live.renaming import NewNames, renamed
from design.model import (
    DemandPlan,
    Design,
    LinkPlan,
    Path,
    Routing,
    Segment,
    System,
    Trunk,
)
from design.options import DesignOptions
from fiberloom_common.records import to_json
from inventory.model import Demand, Network
from inventory.promises import Promise, promises_of, terms_of

_ITSELF = ""  # the sold demand among its trunks' demands, since it is named after the quote


@dataclass(frozen=True, slots=True)
class Sold:
    """What one sale adds to the routes that were there before it."""

    circuit: DemandPlan  # its routes and hubs, and the kinds of limit that it was known to break
    links: tuple[LinkPlan, ...]  # those whose detours or spare for targets it changes
    terminals: tuple[str, ...]
    trunks: tuple[Trunk, ...]  # that it rides, with the others that ride them
    systems: tuple[System, ...]  # under those trunks
    replaced: tuple[System, ...]  # the earlier systems that those take the place of
    options: dict[str, Any]  # of the live design, as far as a redesign inherits them
    basis: dict[str, float]  # what else its price counted on: see `basis_of`
    ends_of_links: dict[str, tuple[str, str]]  # to tell which have been turned round since
    others_before: Others = field(default_factory=Others)  # the circuits that it changes, if any
    others_after: Others = field(default_factory=Others)
    passed_through: tuple[str, ...] = ()  # the nodes on its paths and detours where no light ends


def promise_of(
    network: Network, before: Routing, sale: Design, demand: Demand, price: float
) -> Promise:
    """Return the promise of a demand that the `sale` adds to a network and its routes `before`."""
    plan = next(plan for plan in sale.demands if plan.name == demand.name)
    paths = [path for route in plan.routes for path in (route.working, route.backup)]
    links = {link for path in paths for link in path}
    others_before, others_after = side_effects(before, sale)
    retuned = (one for trunk in others_after.trunks for one in (*trunk.working, *trunk.backup))
    links.update(link for segment in retuned for link in segment.links)
    on_the_way = {node for path in paths for node in network.nodes_along(demand.origin, path)}
    systems = [one for one in sale.systems if sale.trunks and links.intersection(one.links)]
    staying = {layout_of(system) for system in sale.systems}
    detours = (way.path for link in sale.links if link.name in links for way in link.backups)
    reached = ends_of(network, links.union(*detours))
    sold = Sold(
        circuit=DemandPlan(
            demand.name, plan.status, plan.routes, breach_kinds=plan.breach_kinds, hubs=plan.hubs
        ),
        links=tuple(
            link
            for link in sale.links
            if link.backups != before.detours.get(link.name, ())
            or link.min_spare != before.min_spare.get(link.name, 0)
            or (link.name in links and (link.backups or link.min_spare))
        ),
        terminals=tuple(n for n in sale.terminals if n in on_the_way or n not in before.terminals),
        trunks=tuple(trunk for trunk in sale.trunks if demand.name in trunk.demands),
        systems=tuple(systems),
        replaced=tuple(
            system
            for system in before.systems
            if systems and links.intersection(system.links) and layout_of(system) not in staying
        ),
        options=options_of(sale.options),
        basis=basis_of(network),
        ends_of_links={},
        others_before=others_before,
        others_after=others_after,
        passed_through=tuple(node for node in sale.passed_through if node in reached),
    )
    nodes, links_named, huts, demands = (_Names(str) for _ in range(4))
    demands[demand.name] = _ITSELF
    sold = _renamed(sold, NewNames(nodes, links_named, huts, demands))
    del demands[demand.name]
    ends = {
        name: (nodes[link.source], nodes[link.target])
        for name, link in network.links.items()
        if name in links_named
    }
    named = {"node": nodes, "link": links_named, "hut": huts, "demand": demands}
    return Promise(
        price=price,
        turn=max((earlier.turn for earlier in promises_of(network).values()), default=0) + 1,
        ends=(demand.origin, demand.destination),
        terms=terms_of(demand),
        names={kind: {name: (name,) for name in names} for kind, names in named.items()},
        plan=to_json(replace(sold, ends_of_links=ends)),
    )


def sold_today(network: Network, demand: Demand, promise: Promise) -> Sold | None:
    """Return what a promise holds, in today's names and directions. None if it cannot be read.

    Routes and trunks follow a link that was split. Detours and systems on such a link, or on one
    that was turned round, are left for the design to find again.
    """
    try:
        sold = msgspec.convert(promise.plan, Sold, str_keys=True)
    except msgspec.ValidationError:
        return None

    def names(kind: str) -> _Names:
        return _Names(lambda name: promise.today(kind, name)[0])

    nodes, links, demands = names("node"), names("link"), names("demand")
    demands[_ITSELF] = demand.name
    pieces = {links[name]: promise.today("link", name) for name in sold.ends_of_links}
    unchanged = {
        link.name
        for name, (source, target) in sold.ends_of_links.items()
        if (link := network.links.get(links[name]))
        and (link.source, link.target) == (nodes[source], nodes[target])
    }
    sold = _renamed(sold, NewNames(nodes, links, names("hut"), demands))
    splits = _Splits(network, pieces)
    origin = promise.ends_today[0]
    step = 1 if origin == demand.origin else -1
    routes = tuple(
        replace(
            route,
            working=splits.path(origin, route.working)[::step],
            backup=splits.path(origin, route.backup)[::step],
        )
        for route in sold.circuit.routes
    )
    if not routes or not all(route.working and route.wavelengths > 0 for route in routes):
        return None
    return replace(
        sold,
        circuit=replace(sold.circuit, routes=routes, hubs=sold.circuit.hubs[::step]),
        links=tuple(link for link in sold.links if unchanged.issuperset(_links_of(link))),
        terminals=tuple(node for node in sold.terminals if node in network.nodes),
        trunks=tuple(filter(None, map(splits.trunk, sold.trunks))),
        systems=tuple(system for system in sold.systems if unchanged.issuperset(system.links)),
    )


def ends_of(network: Network, links: Iterable[str]) -> set[str]:
    """Return the nodes at the ends of those of these links that the network has."""
    found = filter(None, map(network.links.get, links))
    return {node for link in found for node in (link.source, link.target)}


def options_of(options: DesignOptions) -> dict[str, Any]:
    """Return the options on which a price depends, as JSON values."""
    values = to_json(options)
    return {name: values[name] for name in (*INHERITED, "horizon")}


def basis_of(network: Network) -> dict[str, float]:
    """Return a figure for each thing that a price counts on. No rename changes any of them."""
    links = network.links.values()
    leases = sorted((link.pair_price or 0.0, link.build_price or 0.0) for link in links)
    fiber = sorted(
        (link.length_km, link.fiber_pairs or 0, link.loss_db or 0.0, len(link.huts))
        for link in links
    )
    return {
        "catalog": _checksum((network.catalog, [prices for prices in leases if any(prices)])),
        "fiber": _checksum(fiber),
        "equipment": sum(unit.quantity for unit in network.equipment.values()),
        "traffic": round(sum(demand.gbps or 0 for demand in network.demands.values()), 3),
    }


def layout_of(system: System) -> object:
    """Return where a system's equipment stands, whatever it carries and whichever way it runs."""
    return frozenset(system.links), frozenset(system.amplifiers), frozenset(system.regenerators)


def _checksum(value: object) -> int:
    """Return a checksum to which 80 and 80.0 are the same, as they are to the graph."""
    return crc32(msgspec.json.encode(value).replace(b".0,", b",").replace(b".0", b""))


def _links_of(link: LinkPlan) -> Iterable[str]:
    return (link.name, *(name for way in link.backups for name in (*way.path, *way.around)))


class _Names(dict[str, str]):
    """New names that follow from a rule. It keeps those that were asked for."""

    def __init__(self, rule: Callable[[str], str]) -> None:
        super().__init__()
        self._rule = rule

    def __missing__(self, name: str) -> str:
        return self.setdefault(name, self._rule(name))


def _renamed(sold: Sold, names: NewNames) -> Sold:
    def new(**parts: Any) -> Design:
        return renamed(replace(Design("", 0, DesignOptions(), 0, (), (), ()), **parts), names)

    def others(old: Others) -> Others:
        return Others(new(demands=old.plans).demands, new(trunks=old.trunks).trunks)

    return replace(
        sold,
        circuit=new(demands=(sold.circuit,)).demands[0],
        links=new(links=sold.links).links,
        terminals=tuple(names.nodes[node] for node in sold.terminals),
        passed_through=tuple(names.nodes[node] for node in sold.passed_through),
        trunks=new(trunks=sold.trunks).trunks,
        systems=new(systems=sold.systems).systems,
        replaced=new(systems=sold.replaced).systems,
        others_before=others(sold.others_before),
        others_after=others(sold.others_after),
    )


@dataclass(frozen=True)
class _Splits:
    """Puts the pieces of each link that was split in its place, in the order of travel."""

    network: Network
    pieces: Mapping[str, Path]  # by the first piece, in order along the link that they were

    def path(self, start: str, links: Path) -> Path:
        return tuple(piece for pieces in self._in_order(start, links) for piece in pieces)

    def trunk(self, trunk: Trunk) -> Trunk | None:
        """Return None if it is regenerated at a hut and crosses a split, or if a link is gone."""
        segments = (*trunk.working, *trunk.backup)
        links = {piece for one in segments for x in one.links for piece in self.pieces.get(x, [x])}
        if not self.network.links.keys() >= links:
            return None
        if links == {link for segment in segments for link in segment.links}:
            return trunk
        if any(segment.to_hut for segment in segments):
            return None
        working, backup = (self._segments(trunk.origin, s) for s in (trunk.working, trunk.backup))
        return replace(trunk, working=working, backup=backup)

    def _segments(self, start: str, segments: tuple[Segment, ...]) -> tuple[Segment, ...]:
        in_order = iter(self._in_order(start, tuple(x for one in segments for x in one.links)))
        followed = []
        for segment in segments:
            pieces = [next(in_order) for _ in segment.links]
            places = [place for place, its in enumerate(pieces) for _ in its]
            carriers = tuple(
                replace(carrier, pairs=tuple(carrier.pairs[place] for place in places))
                for carrier in segment.carriers
            )
            links = tuple(piece for its in pieces for piece in its)
            followed.append(replace(segment, links=links, carriers=carriers))
        return tuple(followed)

    def _in_order(self, node: str, links: Path) -> list[Path]:
        found = []
        for name in links:
            pieces = self.pieces.get(name, (name,))
            first = self.network.links.get(pieces[0])
            if first and node not in (first.source, first.target):
                pieces = pieces[::-1]
            for link in filter(None, map(self.network.links.get, pieces)):
                node = link.other_end(node)
            found.append(pieces)
        return found

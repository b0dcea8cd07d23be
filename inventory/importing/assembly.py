"""A draft becomes a network: each part that the files hold replaces the stored one.

The other parts are kept, but for items whose node, link or hut is gone.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from fiberloom_common.garbage import seldom_collecting
from inventory.catalog import WAVELENGTH_GBPS, Catalog
from inventory.changes import ClearedValue
from inventory.checks import SAME_ENDS, Checks, check
from inventory.custom import custom_of
from inventory.importing.clearing import Clearing
from inventory.importing.draft import Draft, Places
from inventory.importing.generated_huts import with_generated_huts
from inventory.importing.inference.completion import completed
from inventory.importing.installed import kept, settled, with_part_settled
from inventory.importing.own_words import column_meant, with_protection, with_rate, with_role
from inventory.importing.partners import with_partners_resolved, without_lost_partners
from inventory.importing.price_list import catalog_of, with_discontinued
from inventory.importing.risk_groups import with_inferred, with_one_spelling, without_empty_inferred
from inventory.items import (
    PLURALS,
    in_order,
    items_of,
    noun,
    pointers,
    with_items,
    with_traffic_settled,
)
from inventory.model import EQUIPMENT_KINDS, Demand, HutStop, Installed, Link, Network
from inventory.parts import DESIGNED_KINDS
from inventory.promises import with_stored_promises
from inventory.report import NOWHERE, Place, Report, quoted
from inventory.resilience.gaps import pieces_warnings
from inventory.spelling import speller_of


@dataclass(frozen=True)
class Reading:
    network: Network
    warnings: tuple[str, ...]
    replaced: tuple[str, ...]  # the parts of the stored network that the files hold anew
    cleared: tuple[ClearedValue, ...] = ()


@seldom_collecting()
def assemble(draft: Draft, name: str, stored: Network | None = None) -> Reading:
    """Raises an InputError with every fault. The draft is left as it is."""
    draft = completed(draft, stored or Network(name))
    assembly = _Assembly(draft, stored or Network(name))
    network = assembly.network()
    check(network, assembly.report, assembly.places, assembly.unreadable)
    assembly.report.raise_faults()
    _warn_of_gaps(network, assembly.stored, draft, assembly.report)
    warnings = (*pieces_warnings(network), *assembly.report.warnings())
    return Reading(network, warnings, _replaced(draft, stored), tuple(assembly.clearing.cleared))


def repriced(draft: Draft, network: Network) -> Reading:
    """Return the network with the draft's price list, and with the warnings about that alone."""
    report = draft.report
    new = replace(network, catalog=catalog_of(draft, network.catalog))
    units = [with_part_settled(unit, new.catalog) for unit in new.equipment.values()]
    new = with_discontinued(with_items(new, "equipment", units), draft)
    Checks(new, report, draft.places, draft.unreadable).price_list()
    report.raise_faults("so the price list was not used")
    return Reading(new, report.warnings(), ("parts",))


def with_demands_of(draft: Draft, stored: Network) -> tuple[Network, Report]:
    """Return the network with the draft's running circuits, and the warnings about those alone.

    Raises an InputError with every fault.
    """
    assembly = _Assembly(draft, stored)
    network = assembly.network()
    check(network, draft.report, assembly.places)
    draft.report.raise_faults()
    known = Report()
    check(stored, known)
    report = draft.report.beyond(known)
    report.cases.pop(SAME_ENDS, None)  # as circuits often are
    return network, report


def without_lost_avoids(network: Network, report: Report) -> Network:
    """Demands need no longer avoid a node or a link that is gone."""
    demands = dict(network.demands)
    for demand in network.demands.values():
        left = tuple(n for n in demand.avoid if n in network.nodes or n in network.links)
        for name in (name for name in demand.avoid if name not in left):
            report.warn("Taken out of avoid, as they are gone", f"{name} of {demand.name}")
            demands[demand.name] = replace(demand, avoid=left)
    return replace(network, demands=demands)


class _Assembly:
    def __init__(self, draft: Draft, stored: Network) -> None:
        self.draft, self.stored = draft, stored
        self.report = draft.report
        self.clearing = Clearing(draft, stored)
        self.places: Places = dict(draft.places)
        self.unreadable = set(draft.unreadable)
        self.noted: set[tuple[str, str, bool]] = set()
        self.spellers = {kind: speller_of(self.part(kind)) for kind in ("node", "link", "hut")}

    def part(self, kind: str) -> dict[str, Any]:
        return self.draft.items.get(kind, items_of(self.stored, kind))

    def network(self) -> Network:
        self.require_topology()
        stops = self.given_stops() if "hut" in self.draft.items else self.kept_stops()
        lines = self.geometry()
        links = {
            name: replace(
                self.resolved(link),
                huts=in_order(stops.get(name, ())),
                geometry=lines.get(name, ()),
            )
            for name, link in self.part("link").items()
        }
        passed = {stop.hut for link in links.values() for stop in link.huts}
        held = "hut" in self.draft.items
        network = replace(
            self.stored,
            nodes=dict(self.part("node")),
            links=links,
            huts={name: hut for name, hut in self.part("hut").items() if held or name in passed},
            catalog=self.clearing.of_settings(catalog_of(self.draft, self.stored.catalog)),
        )
        if (gbps := self.draft.wavelength_gbps) and gbps != network.catalog.wavelength_gbps:
            self.report.warn(f"The catalog's wavelength_gbps is now {gbps:g}.")
            network = replace(network, catalog=replace(network.catalog, wavelength_gbps=gbps))
        if held:
            huts = [with_rate(hut, self.report) for hut in network.huts.values()]
            network = with_items(network, "hut", huts)
        if "link" in self.draft.items:
            rated = [with_rate(link, self.report) for link in network.links.values()]
            network = with_items(network, "link", rated)
        if spacing_km := self.draft.options.hut_spacing_km:
            reach_km = _longest_reach_km(network) if self.draft.huts_are_complete else 0
            network = with_generated_huts(network, spacing_km, self.report, reach_km)
        network = with_traffic_settled(with_items(network, "demand", self.demands(network)))
        network = self.clearing.of_items(network, ["demand"])  # before their terms are compared
        network = with_stored_promises(self.stored, network, self.report)
        if "demand" not in self.draft.items:
            network = without_lost_partners(without_lost_avoids(network, self.report), self.report)
        network = with_items(network, "equipment", self.equipment(network))
        network = with_discontinued(network, self.draft)
        network = self.clearing.of_parts(self.with_risk_groups(self.with_roles(network)))
        return self.clearing.of_items(network, [kind for kind in PLURALS if kind != "demand"])

    def with_roles(self, network: Network) -> Network:
        if "node" not in self.draft.items:
            return network
        equipped = {end for d in network.demands.values() for end in (d.origin, d.destination)}
        equipped |= {unit.site for unit in network.equipment.values() if unit.site_kind == "node"}
        nodes = [with_role(node, equipped, self.report) for node in network.nodes.values()]
        return with_items(network, "node", nodes)

    def with_risk_groups(self, network: Network) -> Network:
        if not self.draft.items.keys() & {"link", "risk_group"}:
            return network
        groups = self.draft.items.get("risk_group", {})
        groups = {name: with_rate(group, self.report) for name, group in groups.items()}
        if not self.draft.groups_are_listed:
            groups = with_inferred(self.stored.risk_groups, groups)
        network = self.with_listed_members(replace(network, risk_groups=groups))
        network = with_one_spelling(network, self.report)
        return network if self.draft.groups_are_listed else without_empty_inferred(network)

    def with_listed_members(self, network: Network) -> Network:
        """A table of groups may list their links, which are then kept in the links' `srlgs`."""
        links, groups = dict(network.links), dict(network.risk_groups)
        for group in self.draft.items.get("risk_group", {}).values():
            place = self.places.get(("risk_group", group.name), NOWHERE)
            listed = {
                h: text
                for h, text in group.custom.items()
                if column_meant("risk_group", h) == "links"
            }
            for written in (name for text in listed.values() for name in self.names_in(text)):
                name = self.known_link(written, f"Risk group {quoted(group.name)}", place)
                if name in links and group.name not in links[name].srlgs:
                    links[name] = replace(links[name], srlgs=(*links[name].srlgs, group.name))
            if listed:
                own = custom_of(pair for pair in group.custom.items() if pair[0] not in listed)
                groups[group.name] = replace(group, custom=own)
        return replace(network, links=links, risk_groups=groups)

    def names_in(self, text: str) -> list[str]:
        """Nodes and links separated by |, or by commas where the whole is no name."""
        names: list[str] = []
        for part in map(str.strip, text.split("|")):
            whole = any(self.spellers[k].resolve(part) in self.part(k) for k in ("node", "link"))
            names += [part] if whole else map(str.strip, re.split("[,;\n]", part))
        return list(filter(None, names))

    def with_avoid_resolved(self, demand: Demand) -> Demand:
        def resolved(name: str) -> str:
            known = name in self.part("node") or name in self.part("link")
            is_node = self.spellers["node"].resolve(name) in self.part("node")
            return name if known else self.resolve("node" if is_node else "link", name)

        names = dict.fromkeys(map(resolved, self.names_in("|".join(demand.avoid))))
        return replace(demand, avoid=tuple(names)) if demand.avoid else demand

    def require_topology(self) -> None:
        for kind in ("node", "link"):
            if not self.part(kind) and kind not in self.unreadable:
                self.unreadable.add(kind)
                remedy = f"Give {kind}s.csv, or a sheet '{kind}s', with at least one row."
                if not self.stored.id and not self.draft.items.keys() & {"node", "link"}:
                    remedy += f" There is no network {self.stored.name!r} to add these files to."
                if any(row.kind in (kind, "link") for row in self.draft.left_out):
                    remedy = "Every row was left out, for its status or by --leave-out."
                self.report.fault(NOWHERE, f"There are no {kind}s.", remedy)

    def resolve(self, kind: str, name: str) -> str:
        return self.spellers[kind].resolve(name, self.report)

    def resolved(self, item: Any) -> Any:
        names = {field: self.resolve(*named) for field, named in pointers(item).items()}
        is_exact = all(getattr(item, field) == name for field, name in names.items())
        return item if is_exact else replace(item, **names)

    def known_link(self, name: str, subject: str, place: Place) -> str:
        link = self.resolve("link", name)
        if link not in self.part("link") and "link" not in self.unreadable:
            remedy = self.spellers["link"].hint(name) or "Add that link, or correct the name."
            self.report.fault(place, f"{subject} names an unknown link, {quoted(name)}.", remedy)
        return link

    def given_stops(self) -> dict[str, list[HutStop]]:
        stops = defaultdict(list)
        for hut, written, km, place in self.draft.stops:
            link = self.known_link(written, f"Hut {quoted(hut)}", place)
            if self.places.setdefault(("stop", hut, link), place) != place:
                self.report.fault(place, f"Hut {quoted(hut)} is already on link {quoted(link)}.")
            stops[link].append(HutStop(hut, km))
        return stops

    def kept_stops(self) -> dict[str, list[HutStop]]:
        respaced = self.draft.options.hut_spacing_km and "link" in self.draft.items
        stops = defaultdict(list)
        for old in self.stored.links.values():
            new = self.successor(old)
            assumed = all(self.stored.huts[stop.hut].generated for stop in old.huts)
            if assumed and respaced:
                continue
            for stop in old.huts:
                fits = new is not None and (not assumed or new.length_km == old.length_km)
                if self.keeps("Huts", stop.hut, fits, "link"):
                    stops[old.name].append(stop)
        return stops

    def geometry(self) -> dict[str, tuple[tuple[float, float], ...]]:
        if self.draft.geometry is None:
            return {
                name: link.geometry
                for name, link in self.stored.links.items()
                if link.geometry
                and self.keeps("Geometries", name, bool(self.successor(link)), "link")
            }
        lines = {}
        for name, line in self.draft.geometry.items():
            place = self.places.get(("geometry", name), NOWHERE)
            lines[self.known_link(name, "A point", place)] = tuple(line)
        return lines

    def demands(self, network: Network) -> list[Any]:
        demands = self.part("demand").values()
        if "demand" in self.draft.items:
            given = with_protection(with_partners_resolved(self.part("demand")), self.report)
            return [self.with_avoid_resolved(self.resolved(demand)) for demand in given]
        if "link" not in self.draft.items:
            return [self.resolved(demand) for demand in demands]
        nodes = network.nodes
        return [
            demand
            for demand in demands
            if self.keeps(
                "Demands", demand.name, {demand.origin, demand.destination} <= nodes.keys(), "node"
            )
        ]

    def equipment(self, network: Network) -> list[Installed]:
        units = self.part("equipment").values()
        if "equipment" not in self.draft.items:
            staying = {unit.name: kept(unit, network) for unit in units}
            for name, unit in staying.items():
                self.keeps("Equipment", name, unit is not None, "site")
            return [with_part_settled(unit, network.catalog) for unit in staying.values() if unit]
        undesigned = {p.name for p in network.catalog.parts if p.kind not in DESIGNED_KINDS}
        given = []
        for unit in units:
            known = unit.site in network.nodes or unit.site in network.huts
            site = unit.site if known else self.resolve("hut", self.resolve("node", unit.site))
            unit = replace(unit, site=site, link=unit.link and self.resolve("link", unit.link))
            if unit.part in undesigned and unit.kind not in EQUIPMENT_KINDS:
                self.report.warn("Equipment that no design uses was left out", unit.name)
            else:
                place = self.places["equipment", unit.name]
                given.append(settled(unit, network, self.report, place))
        return given

    def successor(self, old: Link) -> Link | None:
        """The new link of the same name, if it joins the same nodes."""
        new: Link | None = self.part("link").get(old.name)
        ends = new and tuple(map(self.spellers["node"].resolve, (new.source, new.target)))
        return new if ends == (old.source, old.target) else None

    def keeps(self, what: str, name: str, fits: bool, owner: str) -> bool:
        if (what, name, fits) in self.noted:  # a hut comes up once for each of its links
            return fits
        self.noted.add((what, name, fits))
        if not fits:
            text = f"{what} not in the files and DELETED, because the {owner} is gone or changed"
            self.report.warn(text, name)
        elif {"node", "link"} <= self.draft.items.keys():
            self.report.warn(f"{what} not in the files, and kept", name)
        return fits


def _longest_reach_km(network: Network) -> float:
    return max(reach.km for reach in network.catalog.reaches)


def _warn_of_gaps(network: Network, stored: Network, draft: Draft, report: Report) -> None:
    if not network.huts and not draft.options.hut_spacing_km:
        report.warn("There are no huts. Give huts.csv, or --hut-spacing KM to generate some.")
    for link in network.links.values():
        if not link.huts and link.length_km > _longest_reach_km(network):
            report.warn("Links that cannot be lit until they have huts", link.name)
    if not network.demands:
        report.warn(
            "There are no demands. Import a list or a matrix of them into this network, "
            "or adopt a sheet of the circuits that are running."
        )
    if draft.options.demand_per_wavelength and not draft.traffic_was_divided:
        report.warn("--demand-per-wavelength was not used: the files have no traffic to convert.")
    usual = Catalog(wavelength_gbps=draft.wavelength_gbps or WAVELENGTH_GBPS)
    is_stored = replace(stored.catalog, parts=()) not in (usual, Catalog())
    if draft.catalog is None and is_stored and "link" in draft.items:
        report.warn("The files have no catalog, so the stored one was kept.")
    if draft.parts is None and stored.catalog.parts and (draft.catalog or "link" in draft.items):
        report.warn("The files have no price list, so the stored one was kept.")


def _optics(catalog: Catalog) -> tuple[object, ...]:
    """Return all that an equipment library may take the place of."""
    modes = catalog.without_penalties().modes  # as earlier releases stored the default ones
    return modes, catalog.amplifiers, catalog.default_fiber, catalog.fiber_types


def _replaced(draft: Draft, stored: Network | None) -> tuple[str, ...]:
    if stored is None:
        return ()
    held = draft.items.keys() - (() if draft.groups_are_listed else ["risk_group"])
    parts = [noun(PLURALS[kind]) for kind in PLURALS if kind in held and items_of(stored, kind)]
    if draft.geometry is not None and any(link.geometry for link in stored.links.values()):
        parts.append("geometry")
    if draft.catalog is not None and replace(stored.catalog, parts=()) != Catalog():
        parts.append("catalog")
    elif draft.library and _optics(stored.catalog) != _optics(Catalog()):
        parts.append("modes, amplifiers or fiber types of its own")
    if draft.parts is not None and stored.catalog.parts:
        parts.append("parts")
    return tuple(parts)

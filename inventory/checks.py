"""The checks that every import and every edit must pass.

A fault is something impossible, and stops the change. A warning is something unlikely.
"""

import re
import shlex
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

from fiberloom_common.errors import InputError, did_you_mean
from fiberloom_common.rounding import rounded_up
from inventory import limits
from inventory.columns import Column, columns_of
from inventory.geo import apart_km, on_earth
from inventory.importing.draft import Places
from inventory.importing.risk_groups import group_names, spellings
from inventory.items import (
    PLURALS,
    Item,
    custom_headers,
    group_links,
    hut_positions,
    items_of,
    noun,
    pointers,
)
from inventory.model import (
    COHERENT_KINDS,
    EQUIPMENT_KINDS,
    SIZED_KINDS,
    Demand,
    Hut,
    Installed,
    Link,
    Network,
    Node,
    RiskGroup,
)
from inventory.part_checks import check_price_list
from inventory.parts import Part
from inventory.report import NOWHERE, Place, Report, Subject, quoted
from inventory.spelling import Speller, speller_of
from inventory.tables.table import UNREAD

SAME_ENDS = "Demands between the same two nodes; each is carried, in both directions"

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_USUAL_DPMD = (0.005, 3)
_USUAL_DB_PER_KM = (0.1, 0.6)
_CONNECTORS_DB = 6
_USUAL_WAVELENGTHS = 10_000
_MAP_SLACK_KM = 10  # coordinates are often those of a city's centre
_LONGEST_DETOUR = 3  # times the distance on the map


def require_network_name(name: str) -> None:
    if not name.strip() or name != name.strip() or _UNPRINTABLE.search(name) or name in (".", ".."):
        raise InputError(
            f"{quoted(name)} cannot name a network. Use printable text, with no space at its ends."
        )
    if len(name) > limits.NETWORK_NAME_LENGTH:
        raise InputError(f"A network's name has at most {limits.NETWORK_NAME_LENGTH} characters.")


def check(
    network: Network, report: Report, places: Places | None = None, unreadable: Collection[str] = ()
) -> None:
    """Names of the `unreadable` kinds are not known, so references to them pass."""
    Checks(network, report, places or {}, unreadable).run()


def is_on_link(network: Network, unit: Installed) -> bool:
    link = network.links.get(unit.link)
    if link is None:
        return False
    if unit.site_kind == "node":
        return unit.site in (link.source, link.target)
    return any(stop.hut == unit.site for stop in link.huts)


class Checks:
    def __init__(
        self, network: Network, report: Report, places: Places, unreadable: Collection[str]
    ) -> None:
        self.network, self.report, self.places = network, report, places
        self.unreadable = unreadable
        self.spellers = {kind: speller_of(items_of(network, kind)) for kind in PLURALS}
        self.avoidable = Speller(network.nodes.keys() | network.links.keys())
        self.links_of_hut = hut_positions(network)
        self.place: Place = NOWHERE
        self.subject = ""
        self.item = "", ""  # the kind and name of the one that is being checked
        self.broken: set[str] = set()

    def run(self) -> None:
        rules = {
            "node": self.site,
            "hut": self.hut,
            "link": self.link,
            "demand": self.demand,
            "equipment": self.equipment,
            "risk_group": self.failure_rate,
        }
        for kind, rule in rules.items():
            for name, item in items_of(self.network, kind).items():
                self.place = self.places.get((kind, name), NOWHERE)
                self.subject = f"{noun(kind).capitalize()} {quoted(name)}"
                self.item = kind, name
                self.name(name)
                self.columns(item)
                self.custom_fields(item)
                rule(item)  # type: ignore[operator]
            self.custom_headers(kind)
        self.price_list()
        self.whole_network()
        self.risk_groups()
        self.likely_duplicates()

    def price_list(self) -> None:
        """Check each part, and the circuits and installed equipment against the parts."""
        for part in self.network.catalog.parts:
            self.place = self.places.get(("part", part.name), NOWHERE)
            self.subject = f"Part {quoted(part.name)}"
            self.name(part.name)
            self.name(part.kind)
            for column in columns_of(Part):
                if column.rules:
                    self.passes(column, getattr(part, column.attribute))
        if "parts" not in self.unreadable:
            check_price_list(self.network, self.report, self.places, "catalog" in self.unreadable)

    def fault(self, problem: str, remedy: str = "", place: Place | None = None) -> None:
        self.report.fault(place or self.place, f"{self.subject} {problem}.", remedy)

    def warn(self, column: str, text: str, case: str | None = None) -> None:
        """Doubt one column of the item that is being checked. The case is by default its name."""
        kind, name = self.item
        self.report.warn(text, case or name, Subject(kind, (name,), column))

    def warn_of_twins(self, kind: str, text: str, names: Sequence[str], column: str = "") -> None:
        self.report.warn(text, " and ".join(names), Subject(kind, tuple(names), column))

    def name(self, name: str) -> None:
        if _UNPRINTABLE.search(name):
            self.fault("has a line break or a control character in a name", "Remove it.")
        if len(name) > limits.NAME_LENGTH:
            self.fault(f"has a name longer than the limit of {limits.NAME_LENGTH} characters")

    def columns(self, item: Item) -> None:
        """What each column asks of its own value. `broken` keeps the fields that fail."""
        for kind, name in dict.fromkeys(pointers(item).values()):
            if kind in PLURALS and name and name not in getattr(self.network, PLURALS[kind]):
                self.unknown(kind, name)
        derived = "gbps" if isinstance(item, Demand) and item.given == "wavelengths" else ""
        self.broken = {
            column.attribute
            for column in columns_of(type(item))
            if column.name != derived and not self.passes(column, getattr(item, column.attribute))
        }

    def custom_fields(self, item: Item) -> None:
        for header, text in item.custom.items():
            if len(header) > limits.CUSTOM_HEADER or len(text) > limits.CUSTOM_LENGTH:
                self.fault(
                    f"has too long a custom field, {quoted(header)}",
                    f"Keep its header to {limits.CUSTOM_HEADER} characters, "
                    f"and its text to {limits.CUSTOM_LENGTH:,}.",
                )

    def custom_headers(self, kind: str) -> None:
        if len(custom_headers(items_of(self.network, kind).values())) > limits.CUSTOM_FIELDS:
            cause = f"The {noun(PLURALS[kind])} have over {limits.CUSTOM_FIELDS} custom fields."
            self.report.fault(Place(self.place.file), cause, "Remove some.")

    def passes(self, column: Column, value: Any) -> bool:
        if value is None or value is UNREAD:
            return value is None
        for name in value if column.value_type is tuple else ():
            self.name(name)
            if "|" in name:
                self.fault(f"has {quoted(name)} in {column.name}", "Choose a name without |.")
        for rule in column.rules:
            if not rule.holds(value):
                self.fault(rule.problem.format(name=column.name, value=value), rule.remedy)
                return False
        if value and column.choices and value not in column.choices:
            known = [choice for choice in column.choices if choice]
            remedy = f"{did_you_mean(value, known)} Choose from: {', '.join(known)}.".lstrip()
            self.fault(f"is of the unknown {column.name} {quoted(value)}", remedy)
            return False
        return True

    def unknown(self, kind: str, name: str) -> None:
        if kind in self.unreadable:
            return
        hut = self.spellers["hut"].resolve(name)
        if kind == "node" and (links := self.links_of_hut.get(hut)):
            link = next(iter(links))
            command = shlex.join(["fiberloom", "split", self.network.name, link, "--at", hut])
            remedy = f"`{command}` makes it a node."
            if not self.network.id:
                remedy = f"Import the network without this row first. Then {remedy}"
            problem = f"names {quoted(name)}, which is no node but a hut of link {quoted(link)}"
            self.fault(problem, remedy)
        else:
            remedy = self.spellers[kind].hint(name) or f"Add that {kind}, or correct the name."
            self.fault(f"names an unknown {kind}, {quoted(name)}", remedy)

    def ends(self, start: str, end: str) -> None:
        if start and start == end:
            self.fault(f"starts and ends at {quoted(start)}", "Give two different nodes.")

    def site(self, site: Node | Hut) -> None:
        if (site.lat is None) != (site.lon is None):
            self.fault("has only one of lat and lon", "Give both, or neither.")

        if isinstance(site, Node) and site.code:
            self.name(site.code)

    def hut(self, hut: Hut) -> None:
        self.site(hut)
        self.failure_rate(hut)

    def failure_rate(self, item: Hut | RiskGroup) -> None:
        if item.failures_per_year is not None and item.repair_hours is None:
            remedy = "Give repair_hours too, such as 12, or leave failures_per_year empty."
            self.fault("has a failure rate but no repair time", remedy)
        elif item.failures_per_year is None and item.repair_hours is not None:
            self.warn(
                "failures_per_year", "Repair times that do not count without failures_per_year"
            )

    def link(self, link: Link) -> None:
        self.ends(link.source, link.target)
        if "length_km" not in self.broken:
            self.length_on_map(link)
            self.stops(link)
            self.loss(link)
        if link.fiber_pairs == 0:
            self.warn("fiber_pairs", "Links that cannot be lit, as they have no fiber pairs")
        self.pmd(link)
        if link.fiber_type:
            self.name(link.fiber_type)
        if self.network.catalog.is_unknown_fiber(link.fiber_type):
            self.warn(
                "fiber_type",
                "Unknown fiber types are taken as G.652; correct them, or add them to the "
                "catalog's fiber_types",
                f"{link.name} has {quoted(link.fiber_type)}",
            )
        if link.lease_ends and link.yearly_pair_price is None:
            self.warn("yearly_pair_price", "Lease ends that do not count without yearly_pair_price")
        if len(link.geometry) == 1 or not all(map(on_earth, link.geometry)):
            remedy = "Give two or more points, in degrees of longitude and latitude."
            place = self.places.get(("geometry", link.name))
            self.fault("has a geometry that is not a line on the map", remedy, place)

    def length_on_map(self, link: Link) -> None:
        map_km = apart_km(self.network.nodes.get(link.source), self.network.nodes.get(link.target))
        if map_km is None:
            return
        shortest_km = 0.9 * map_km - _MAP_SLACK_KM
        if not shortest_km <= link.length_km <= _LONGEST_DETOUR * (map_km + _MAP_SLACK_KM):
            self.warn(
                "length_km",
                "Lengths far from the distance on the map; check units and coordinates",
                f"{link.name} is {link.length_km:,.0f} km, its ends {map_km:,.0f} km apart",
            )

    def stops(self, link: Link) -> None:
        for stop in link.huts:
            if stop.km in (0, link.length_km):
                about = Subject("hut", (stop.hut,))
                self.report.warn("Huts at the very end of their link", stop.hut, about)
            elif not 0 < stop.km < link.length_km and stop.km is not UNREAD:
                where = "before the start" if stop.km < 0 else "beyond the end"
                self.report.fault(
                    self.places.get(("stop", stop.hut, link.name), self.place),
                    f"Hut {quoted(stop.hut)} at km {stop.km:g} is {where} of link "
                    f"{quoted(link.name)}, which is {link.length_km:g} km long.",
                    f"Measure it in km from {quoted(link.source)}, or correct the length.",
                )
        for first, second in pairwise(link.huts):
            if first.km == second.km:
                text = "Huts at the same place, which may be duplicates"
                self.warn_of_twins("hut", text, (first.hut, second.hut))

    def loss(self, link: Link) -> None:
        if link.loss_db is None or "loss_db" in self.broken:
            return
        least, most = (db * link.length_km for db in _USUAL_DB_PER_KM)
        if not least <= link.loss_db <= most + _CONNECTORS_DB:
            text = "Unusual loss; check that it is in dB from end to end, and not in dB/km"
            self.warn(
                "loss_db", text, f"{link.name} has {link.loss_db:g} dB in {link.length_km:g} km"
            )

    def pmd(self, link: Link) -> None:
        if link.dpmd is None:
            default = self.network.catalog.default_dpmd
            self.warn("dpmd", f"Links without a dpmd take the default, {default:g} ps/√km")
        elif link.dpmd == 0 or "dpmd" in self.broken:
            return
        elif not _USUAL_DPMD[0] <= link.dpmd <= _USUAL_DPMD[1]:
            text = "Unusual dpmd; check that the unit of PMD is ps/√km"
            self.warn("dpmd", text, f"{link.name} has {link.dpmd:g}")

    def demand(self, demand: Demand) -> None:
        self.ends(demand.origin, demand.destination)
        if demand.wavelengths > _USUAL_WAVELENGTHS and "wavelengths" not in self.broken:
            text = f"Demands of over {_USUAL_WAVELENGTHS:,} wavelengths; check the unit"
            self.warn("wavelengths", text)
        for end in (demand.origin, demand.destination):
            self.no_splice(end, "ends at", "end the demand at another node")
        carried = demand.wavelengths * self.network.catalog.wavelength_gbps
        if demand.given == "both" and not self.broken and (demand.gbps or 0) > carried:
            text = "Demands whose gbps is more than their wavelengths carry; see wavelength_gbps"
            self.warn("gbps", text)
        self.whole_circuits(demand)
        self.avoided(demand)
        self.partners(demand)
        self.latency(demand)

    def whole_circuits(self, demand: Demand) -> None:
        if not demand.client_gbps or self.broken & {"client_gbps", "gbps", "wavelengths"}:
            return
        circuits = round((demand.gbps or 0) / demand.client_gbps, 6)
        if circuits < 1 or not circuits.is_integer():
            self.fault(
                f"asks for {demand.gbps:,.10g} Gb/s, which is not a whole number of "
                f"{demand.client_gbps:g} Gb/s circuits",
                "Correct its gbps, or leave client_gbps empty for bulk traffic.",
            )

    def no_splice(self, site: str, verb: str, otherwise: str) -> None:
        if site in self.network.nodes and self.network.nodes[site].role == "splice":
            self.fault(
                f"{verb} {quoted(site)}, which is a splice and so can hold no equipment",
                f"Give that node the role auto or terminal, or {otherwise}.",
            )

    def avoided(self, demand: Demand) -> None:
        for name in demand.avoid:
            is_node, is_link = name in self.network.nodes, name in self.network.links
            if name in (demand.origin, demand.destination):
                self.fault(f"avoids its own end, {quoted(name)}", "Take it out of avoid.")
            elif is_node and is_link:
                self.warn("avoid", "Avoided both as a node and as a link", name)
            elif not (is_node or is_link or {"node", "link"} & set(self.unreadable)):
                remedy = f"{self.avoidable.hint(name)} Separate nodes and links by |.".lstrip()
                self.fault(f"avoids {quoted(name)}, which is no node or link", remedy)

    def partners(self, demand: Demand) -> None:
        """Check the demands from which this one must be diverse."""
        for name in demand.diverse_from:
            if name == demand.name:
                remedy = "Name the other demand of the pair. For two paths of its own, protect it."
                self.fault("is to be diverse from itself", remedy)
            elif name not in self.network.demands and "demand" not in self.unreadable:
                hint = self.spellers["demand"].hint(name)
                remedy = hint or "Add that demand, or take it out of diverse_from."
                self.fault(f"is to be diverse from {quoted(name)}, which is no demand", remedy)

    def latency(self, demand: Demand) -> None:
        if demand.max_latency_ms is None or "max_latency_ms" in self.broken:
            return
        km = apart_km(*map(self.network.nodes.get, (demand.origin, demand.destination))) or 0
        if demand.max_latency_ms < (least_ms := km * self.network.catalog.latency_ms_per_km):
            self.warn(
                "max_latency_ms",
                "Latency limits that not even a straight fiber meets; check the unit",
                f"{demand.name} has {demand.max_latency_ms:g} ms, and needs "
                f"{rounded_up(least_ms, 3):g}",
            )

    def equipment(self, unit: Installed) -> None:
        single = unit.kind in EQUIPMENT_KINDS and unit.kind not in SIZED_KINDS
        if not 1 <= unit.size <= (1 if single else limits.MODULE_WAVELENGTHS):
            why = "It has no size" if unit.kind in COHERENT_KINDS else "It carries one wavelength"
            remedy = f"{why}: give a quantity." if single else "Give wavelengths."
            self.fault(f"has a size of {unit.size:,}", remedy)
        elif not single and all(unit.size != m.size for m in self.network.catalog.modules):
            self.warn(
                "size",
                "Equipment of a size that is not in the catalog, so that no more can be bought",
            )
        if unit.part:
            self.name(unit.part)
        self.equipment_site(unit)

    def equipment_site(self, unit: Installed) -> None:
        sites = {"node": self.network.nodes.keys(), "hut": self.network.huts.keys()}
        if unit.site not in sites.get(unit.site_kind, ()) or unit.kind not in EQUIPMENT_KINDS:
            return
        if not unit.link and unit.serves_site:
            self.no_splice(unit.site, "is at", "move or delete the equipment")
        elif not unit.link:
            remedy = "Give the link that it serves. Only cards at a node need none."
            self.fault("has no link", remedy)
        elif unit.link not in self.network.links:
            return
        elif not is_on_link(self.network, unit):
            remedy = "Give a node at an end of the link, or one of its huts."
            self.fault(f"is at {quoted(unit.site)}, off its link {quoted(unit.link)}", remedy)
        elif unit.site_kind == "node":
            self.no_splice(unit.site, "is at", "move or delete the equipment")
        elif unit.kind == "te":
            self.warn("site", "No design uses a TE at a hut")

    def risk_groups(self) -> None:
        groups, members = self.network.risk_groups, group_links(self.network)
        for name in groups:
            if name not in members:
                about = Subject("risk_group", (name,))
                self.report.warn("Risk groups that no link names in srlgs", name, about)
        for names in spellings(group_names(self.network)):
            recorded = [name for name in names if name in groups]
            if len(recorded) > 1:
                cause = f"{' and '.join(map(quoted, recorded[:2]))} are one risk group."
                place = self.places.get(("risk_group", recorded[1]), NOWHERE)
                self.report.fault(place, cause, "Keep one of them.")
            else:  # as an earlier release stored them
                text = "Spellings of one risk group that count as several; rename one to the other"
                about = Subject("risk_group", tuple(names), "name")
                self.report.warn(text, " and ".join(map(quoted, names)), about)

    def whole_network(self) -> None:
        asked = [demand.wavelengths for demand in self.network.demands.values()]
        if sum(n for n in asked if 0 < n <= limits.DEMAND_WAVELENGTHS) > limits.NETWORK_WAVELENGTHS:
            self.report.fault(
                Place(self.places.get(("demand", next(iter(self.network.demands))), NOWHERE).file),
                f"All demands exceed the limit of {limits.NETWORK_WAVELENGTHS:,} wavelengths.",
                "Traffic in another unit needs --demand-per-wavelength.",
            )
        linked = {end for link in self.network.links.values() for end in (link.source, link.target)}
        for name in self.network.nodes:
            if name not in linked:
                self.report.warn("Nodes without a link", name, Subject("node", (name,)))

    def likely_duplicates(self) -> None:
        for kind, speller in self.spellers.items():
            for names in speller.sharing_a_code():
                self.warn_of_twins(kind, "Nodes that have the same code", names)
            for names in speller.alike() if kind != "risk_group" else ():
                self.warn_of_twins(kind, "Names that differ only in case or spacing", names, "name")
        first: dict[object, str] = {}
        for link in self.network.links.values():
            twin = first.setdefault(
                (frozenset([link.source, link.target]), link.length_km), link.name
            )
            if twin != link.name:
                text = "Links with the same ends and length, taken as parallel fibers"
                self.warn_of_twins("link", text, (twin, link.name))
        paired = {name for pair in self.network.diverse_pairs() for name in pair}
        for demand in (d for d in self.network.demands.values() if d.name not in paired):
            twin = first.setdefault(frozenset([demand.origin, demand.destination]), demand.name)
            if twin != demand.name:
                self.warn_of_twins("demand", SAME_ENDS, (twin, demand.name))

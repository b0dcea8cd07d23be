"""The sheets of a design's workbook that are for people: headings in words, figures rounded."""

from collections.abc import Iterator, Mapping, Sequence

from availability.summary.wording import downtime_lines, downtime_note, target_price_words
from availability.units import in_minutes
from design.model import Design
from design.reports.carried import NOT_CARRIED, not_carried_first, not_carried_in_words
from design.reports.exposure import Caveats, covers_in_words
from design.reports.figures import gap_in_words
from design.reports.grooming import grooming_in_words
from design.reports.junctions import junction_records, sites_in_words
from design.reports.limits import is_latency_met, limits_in_words, verdict, worst_ms
from design.reports.order import (
    OrderLine,
    OrderTotal,
    article,
    order_totals,
    prices_in_words,
    serves,
    to_buy,
)
from design.reports.routes import by_sites
from design.reports.running_costs import running_costs_in_words
from design.reports.site_sheets import sheets_of
from design.reports.systems import detours_once, role_names
from design.technology.registry import technology_of
from design.technology.reporting import Record
from design.technology.transparent.reports.records import trunk_records
from design.technology.transparent.reports.segments import legs
from design.technology.transparent.reports.summary import optics_in_words
from fiberloom_common.rounding import rounded_up
from fiberloom_common.spreadsheets import Sheets
from inventory.model import Network


def reading_sheets(network: Network, design: Design) -> Sheets:
    lines, currency = to_buy(design), network.catalog.currency
    amounts = ["Article", "Quantity", *(priced(x, currency) for x in ("Unit price", "Cost"))]
    by_site = [
        (line.site, line.site_kind.capitalize(), serves(line), *_amounts(line)) for line in lines
    ]
    total = ("Total", None, None, round(design.cost, 2))
    by_site.append(("Total", *[None] * 5, total[-1]))
    paths = [
        (p["demand"], p["role"], p["wavelengths"], round(p["km"], 1), round(p["ms"], 2), p["sites"])
        for p in path_records(network, design)
    ]
    sheets: dict[str, tuple[Sequence[str], Sequence[Sequence[object]]]] = {
        "Overview": (("About", "This design"), list(_overview(network, design))),
        "To buy": (amounts, [*map(_amounts, order_totals(lines)), total]),
        "To buy by site": (("Site", "Kind of site", "For link", *amounts), by_site),
        "Circuits": _sheet(list(_circuits(network, design))),
        "Routes by site": (
            ("Demand", "Route", "Wavelengths", "Length (km)", "Latency (ms)", "By way of"),
            paths,
        ),
        "Site by site": _sheet(list(_directions(network, design))),
    }
    trunks = [_trunk(record) for record in trunk_records(network, design, legs(network, design))]
    if junctions := list(_junctions(network, design)):
        sheets["Junctions"] = _sheet(junctions)
    if trunks:
        sheets["Trunks and modes"] = _sheet(trunks)
    return sheets


def priced(label: str, currency: str) -> str:
    return f"{label} ({currency})" if currency else label


def path_records(network: Network, design: Design) -> Iterator[Record]:
    """Every working path and backup by site name, and then the detours."""
    passed = set(design.passed_through)

    def record(name: str, role: str, wavelengths: int, start: str, path: tuple[str, ...]) -> Record:
        km = sum(network.links[link].length_km for link in path)
        return {
            "demand": name,
            "role": role,
            "wavelengths": wavelengths,
            "km": km,
            "ms": km * network.catalog.latency_ms_per_km,
            "sites": by_sites(network, start, path, passed),
        }

    for plan in design.demands:
        origin = network.demands[plan.name].origin
        for route in plan.routes:
            yield record(plan.name, "Working", route.wavelengths, origin, route.working)
            if route.backup:
                yield record(plan.name, "Backup", route.wavelengths, origin, route.backup)
    for links, start, detour in detours_once(network, design):
        around = f"Any on {links[0]}" + f" to {links[-1]}" * (len(links) > 1)
        yield record(around, "Detour", detour.wavelengths, start, detour.path)


def _overview(network: Network, design: Design) -> Iterator[tuple[str, object]]:
    currency, options = network.catalog.currency, design.options
    technology = technology_of(options)
    facts: dict[str, object] = {
        NOT_CARRIED: not_carried_in_words(network, design),
        "Design": ", ".join(filter(None, [design.name, design.id])),
        "Network": f"{design.network}, revision {design.revision}"
        + "; the inventory has changed since" * design.stale,
        "Made (UTC)": design.created[:16].replace("T", " "),
        "Architecture": technology.name.capitalize(),
        "Protection": options.scheme.label
        + f", against failures of {', '.join(options.survive)}" * options.scheme.protects,
        priced("To buy", currency): round(design.cost, 2),
        priced("Value, with what is installed", currency): round(design.value, 2),
        **running_costs_in_words(design, network),
        "Prices": prices_in_words(network, design),
        "How good the cost is": gap_in_words(design),
        "Demands": covers_in_words(design),
        **dict(downtime_lines(design)),
        "About downtime": downtime_note(design),
        "Downtime targets": target_price_words(design),
        **optics_in_words(network, design, legs(network, design)),
        **grooming_in_words(design, network),
        **sites_in_words(design, network),
        **limits_in_words(design, network),
    }
    yield from ((label, value) for label, value in facts.items() if value not in (None, ""))
    yield from (("Warning", warning) for warning in design.warnings)


def _circuits(network: Network, design: Design) -> Iterator[Record]:
    caveats = Caveats(network)
    for plan in not_carried_first(design.demands):
        demand = network.demands[plan.name]
        yield {
            "Demand": plan.name,
            "From": demand.origin,
            "To": demand.destination,
            "Wavelengths": demand.wavelengths,
            "Gb/s": demand.gbps,
            "Status": ", ".join(filter(None, [plan.status.capitalize(), caveats.of(plan)])),
            "Expected downtime (min a year)": _rounded(plan.expected_min),
            "Downtime at most (min a year)": _bound(plan.at_most_min, 1),
            "Target (min a year)": demand.max_downtime_min,
            "Target is": verdict(plan.target_met),
            "Birkan and Kennington's approximation (min a year)": _rounded(
                in_minutes(plan.unavailability)
            ),
            "Worst latency (ms)": _bound(worst_ms(plan), 2),
            "Latency limit (ms)": demand.max_latency_ms,
            "Limit is": verdict(is_latency_met(demand, plan)),
            "Short because": plan.reason,
            "Not counted in downtime": ", ".join(plan.not_counted or ()) or None,
            "Changes trunk at": ", ".join(plan.hubs) or None,
        }


def _directions(network: Network, design: Design) -> Iterator[Record]:
    for sheet in sheets_of(network, design):
        for way in sheet.directions:
            equipped = (hut for hut in way.huts if hut.role in ("amplifier", "regenerator"))
            yield {
                "Site": sheet.site,
                "Kind of site": sheet.site_kind.capitalize(),
                "Role": sheet.role_name,
                "Link": way.link,
                "Far end": way.far_end,
                "Distance to it (km)": _rounded(way.km),
                "Light ends at": ", ".join(way.terminals) or "Dark",
                "Equipped huts, with their km from here": "; ".join(
                    f"{hut.hut} at {hut.km:,.1f}" for hut in equipped
                ),
            }


def _junctions(network: Network, design: Design) -> Iterator[Record]:
    names = role_names(design)
    for record in junction_records(network, design):
        first, *second = record["links"]
        yield {
            "Junction": record["junction"],
            "Role": names[record["role"]],
            "Light": record["light"],
            "From link": first,
            "To link": second[0] if second else None,
            "Fiber pairs": record["fiber_pairs"],
            "System": record["system"],
        }


def _trunk(record: Record) -> Record:
    sides = {
        f"{side.capitalize()} {label}": value
        for side in ("working", "backup")
        for label, value in (
            ("length (km)", _rounded(record[f"{side}_km"])),
            ("modes", ", ".join(record[f"{side}_modes"])),
            ("regenerated at", ", ".join(record[f"{side}_regenerators"])),
        )
    }
    ends = {"Trunk": record["trunk"], "From": record["from"], "To": record["to"]}
    margin = {"Thinnest margin (dB)": _rounded(record["margin_db"], 2)}
    return ends | {"Gb/s": record["gbps"]} | sides | margin


def _amounts(line: OrderLine | OrderTotal) -> tuple[object, ...]:
    return (
        article(line.kind, line.size, line.part),
        line.quantity,
        line.unit_price,
        round(line.cost, 2),
    )


def _rounded(value: float | None, digits: int = 1) -> float | None:
    return None if value is None else round(value, digits)


def _bound(value: float | None, decimals: int) -> float | None:
    """Round up, as pages do, so that a worst case stays one."""
    return None if value is None else rounded_up(value, decimals=decimals)


def _sheet(records: Sequence[Mapping[str, object]]) -> tuple[list[str], list[list[object]]]:
    return list(records[0]) if records else ["None"], [list(one.values()) for one in records]

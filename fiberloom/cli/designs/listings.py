"""A design's routes, links, systems and exposure as tables."""

from collections import Counter
from collections.abc import Sequence

from availability.summary.wording import downtime_note
from availability.units import in_minutes
from design.model import DemandPlan, Design, LinkPlan, Route, SiteLoad
from design.reports.carried import not_carried_first
from design.reports.exposure import Caveats
from design.reports.junctions import junction_records
from design.reports.limits import is_latency_met, pairs_in_words, verdict
from design.reports.order import OrderLine, OrderTotal, article, order_totals, price_text, serves
from design.reports.routes import MOST_LINKS_IN_FULL, by_links, by_sites
from design.reports.systems import role_names, sites_along
from design.technology.registry import technology_of
from design.technology.transparent.reports.carriers import segment_in_words
from design.technology.transparent.reports.segments import legs
from fiberloom.cli import output
from fiberloom.cli.output import formatted, formatted_up
from inventory.model import Network
from inventory.resilience.risks import Risk


def print_routes(network: Network, design: Design) -> None:
    caveats = Caveats(network)
    notes = {plan.name: caveats.of(plan) for plan in design.demands}
    headers = ["Demand", "Status", "Down min/year", "At most", "Approximation", "Wavelengths"]
    headers += ["km", "ms", "Backup km", "Backup ms", "Working", "Backup"]
    headers += ["Working links", "Backup links"]
    passed = set(design.passed_through)
    rows = [
        [
            plan.name,
            ", ".join(filter(None, [plan.status, notes[plan.name], _terms(network, plan)])),
            formatted(plan.expected_min, ",.1f"),
            formatted_up(plan.at_most_min, 1),
            formatted(in_minutes(plan.unavailability), ",.1f"),
            *_route_cells(network, passed, network.demands[plan.name].origin, route),
        ]
        for plan in not_carried_first(design.demands)
        for route in plan.routes or [None]
    ]
    output.print_table(headers, rows)
    paths = (path for d in design.demands for r in d.routes for path in (r.working, r.backup))
    output.say(f"{downtime_note(design)} The approximation is Birkan and Kennington's.")
    if any(len(path) > MOST_LINKS_IN_FULL for path in paths):
        output.say("A long path is given in short. --json has every link.")
    segments = [
        (leg.trunk, ", ".join(leg.demands), leg.role, segment_in_words(leg))
        for leg in legs(network, design)
    ]
    if segments:
        output.say()
        output.print_table(("Trunk", "Demands", "Path", "Segment"), segments)


def print_links(network: Network, design: Design) -> None:
    links, seen = design.links, dict[object, str]()

    def backups(link: LinkPlan) -> str | None:
        around = any(detour.around for detour in link.backups)
        if around and (first := seen.setdefault(link.backups, link.name)) != link.name:
            return f"those of {first}"
        return "; ".join(f"{d.wavelengths} on {by_links(d.path)}" for d in link.backups) or None

    technology = technology_of(design.options)
    columns: dict[str, Sequence[object]] = {
        "Link": [link.name for link in links],
        technology.labels.working: [link.working for link in links],
        technology.labels.spare: [link.spare for link in links],
        **technology.reporting.link_columns(links),
        "Pairs lit": [pairs_in_words(network.links[link.name], link) for link in links],
        "Amplifier huts": [len(link.amplifier_huts) for link in links],
        "Regenerator huts": [len(link.regenerator_huts) for link in links],
    }
    if technology.allows_detours:
        columns["Backups"] = [backups(link) for link in links]
    output.print_columns(columns)


def print_systems(network: Network, design: Design) -> None:
    technology = technology_of(design.options)
    labels = technology.labels
    rows = []
    for number, system in enumerate(design.systems, 1):
        first, *sites, last = sites_along(network, system)
        roles = Counter[str](site.role for site in sites)
        lit_with = technology.reporting.line_cell(system)
        load = system.working, system.spare, round(system.reach_km, 1), lit_with
        counts = roles["amplifier"], roles["regenerator"], len(system.links) - 1
        links = by_links(system.links, 4)
        rows.append((number, first.site, last.site, round(last.km, 1), *load, *counts, links))
    headers = ["System", "From", "To", "km"]
    headers += [labels.working, labels.spare, f"{labels.reach} km", labels.line_equipment]
    headers += ["Amplifiers", "Regenerators", "Nodes passed", "Links"]
    output.print_table(headers, rows)


def print_junctions(network: Network, design: Design) -> None:
    names = role_names(design)
    rows = [
        (
            r["junction"],
            names[r["role"]],
            r["light"],
            by_links(r["links"]),
            r["fiber_pairs"],
            r["system"],
        )
        for r in junction_records(network, design)
    ]
    if rows:
        output.print_table(("Junction", "Role", "Light", "Links", "Fiber pairs", "System"), rows)
    else:
        output.say("Light reaches no junction that is without traffic of its own.")


def print_site_loads(design: Design) -> None:
    loads = design.site_loads
    if not loads:
        output.say("The design buys no parts, so it does not know what room or power it takes.")
        return
    output.print_columns(
        {
            "Site": [load.site for load in loads],
            "At": [load.site_kind for load in loads],
            "Adds RU": [load.rack_units for load in loads],
            "Free RU": [load.free_rack_units for load in loads],
            "Adds W": [load.watts for load in loads],
            "Free W": [load.free_watts for load in loads],
            "Fits": [_fits(load) for load in loads],
        }
    )


def _fits(load: SiteLoad) -> str:
    if load.is_over:
        return "no"
    return "not known" if load.free_rack_units is None and load.free_watts is None else "yes"


def print_risks(network: Network, design: Design, risks: Sequence[Risk]) -> None:
    traffic = technology_of(design.options).labels.traffic
    output.print_columns(
        {
            "One failure of": [risk.label for risk in risks],
            "km": [round(risk.km, 1) or None for risk in risks],
            "Demands lost": [len(risk.demands) for risk in risks],
            traffic.heading: [traffic.total(network, risk.demands) for risk in risks],
            "Remedy": [risk.remedy for risk in risks],
        }
    )


def print_order_lines(lines: Sequence[OrderLine], currency: str) -> None:
    output.print_columns(
        {
            "Site": [line.site for line in lines],
            "For link": list(map(serves, lines)),
            **_amounts(lines, currency),
        }
    )


def print_order_totals(lines: Sequence[OrderLine], currency: str) -> None:
    output.print_columns(_amounts(order_totals(lines), currency))


def _amounts(lines: Sequence[OrderLine | OrderTotal], currency: str) -> dict[str, list[object]]:
    return {
        "To buy": [article(line.kind, line.size, line.part) for line in lines],
        "Quantity": [line.quantity for line in lines],
        f"Unit price {currency}".strip(): [price_text(line.unit_price) for line in lines],
        f"Cost {currency}".strip(): [price_text(line.cost) for line in lines],
    }


def _terms(network: Network, plan: DemandPlan) -> str:
    """Say what a demand asks for of its own and whether it gets that, and where it is groomed."""
    demand, terms = network.demands[plan.name], []
    if demand.protection:
        terms.append(f"protection set to {demand.protection}")
    if target := verdict(plan.target_met):
        terms.append(f"target of {demand.max_downtime_min:,g} min {target}")
    if limit := verdict(is_latency_met(demand, plan)):
        terms.append(f"limit of {demand.max_latency_ms:,g} ms {limit}")
    if plan.hubs:
        terms.append(f"groomed at {' and '.join(plan.hubs)}")
    if plan.breaches:
        terms.append("breaks a limit")
    return ", ".join(terms)


def _route_cells(
    network: Network, passed: set[str], origin: str, route: Route | None
) -> tuple[object, ...]:
    if route is None:
        return (None,) * 9
    paths = route.working, route.backup
    working, backup = (by_sites(network, origin, path, passed) for path in paths)
    backup += " (dedicated)" * route.dedicated
    lengths = (
        text
        for km, ms in ((route.working_km, route.working_ms), (route.backup_km, route.backup_ms))
        for text in (formatted(km, ",.1f"), formatted_up(ms, 2))
    )
    return (
        route.wavelengths,
        *lengths,
        working,
        backup or None,
        *(by_links(p) or None for p in paths),
    )

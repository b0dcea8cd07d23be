"""A design's routes, links, systems and exposure as tables."""

from collections import Counter
from collections.abc import Sequence

from availability.units import in_minutes
from design.model import DemandPlan, Design, LinkPlan, Route
from design.reports.exposure import Caveats
from design.reports.limits import pairs_in_words
from design.reports.order import OrderLine, OrderTotal, article, price_text
from design.reports.systems import milestones
from fiberloom.cli import output
from fiberloom.cli.output import formatted
from inventory.model import Network
from inventory.resilience.risks import Risk

_WHOLE_PATH = 12  # links


def print_routes(network: Network, design: Design) -> None:
    caveats = Caveats(network)
    notes = {plan.name: caveats.of(plan) for plan in design.demands}
    headers = ["Demand", "Status", "Down min/year", "Wavelengths"]
    headers += ["km", "ms", "Backup km", "Backup ms", "Working", "Backup"]
    ends = {*design.terminals}
    rows = [
        [
            plan.name,
            ", ".join(filter(None, [plan.status, notes[plan.name], _terms(network, plan)])),
            formatted(in_minutes(plan.unavailability), ",.1f"),
            *_route_cells(network, ends, network.demands[plan.name].origin, route),
        ]
        for plan in design.demands
        for route in plan.routes or [None]
    ]
    output.print_table(headers, rows)
    paths = (path for d in design.demands for r in d.routes for path in (r.working, r.backup))
    if design.passed_through and any(len(path) > _WHOLE_PATH for path in paths):
        output.say(
            "A long path that passes nodes is given by its terminals. --json has every link."
        )


def print_links(network: Network, design: Design) -> None:
    links, seen = design.links, dict[object, str]()

    def backups(link: LinkPlan) -> str | None:
        around = any(detour.around for detour in link.backups)
        if around and (first := seen.setdefault(link.backups, link.name)) != link.name:
            return f"those of {first}"
        return "; ".join(f"{d.wavelengths} on {path_text(d.path)}" for d in link.backups) or None

    output.print_columns(
        {
            "Link": [link.name for link in links],
            "Working": [link.working for link in links],
            "Spare": [link.spare for link in links],
            "Reach km": [link.reach_km for link in links],
            "Modules": [_modules(link.modules) for link in links],
            "Pairs lit": [pairs_in_words(network.links[link.name], link) for link in links],
            "Amplifier huts": [len(link.amplifier_huts) for link in links],
            "Regenerator huts": [len(link.regenerator_huts) for link in links],
            "Backups": list(map(backups, links)),
        }
    )


def print_systems(network: Network, design: Design) -> None:
    rows = []
    for number, system in enumerate(design.systems, 1):
        first, *sites, last = milestones(network, system)
        roles = Counter[str](site.role for site in sites)
        load = system.working, system.spare, system.reach_km, _modules(system.modules)
        counts = roles["amplifier"], roles["regenerator"], len(system.links) - 1
        links = path_text(system.links, 4)
        rows.append((number, first.site, last.site, round(last.km, 1), *load, *counts, links))
    headers = ("System", "From", "To", "km", "Working", "Spare", "Reach km", "Modules")
    output.print_table((*headers, "Amplifiers", "Regenerators", "Nodes passed", "Links"), rows)


def print_risks(risks: Sequence[Risk]) -> None:
    output.print_columns(
        {
            "One failure of": [risk.label for risk in risks],
            "km": [round(risk.km, 1) or None for risk in risks],
            "Demands lost": [len(risk.demands) for risk in risks],
            "Wavelengths": [risk.wavelengths for risk in risks],
            "Remedy": [risk.remedy for risk in risks],
        }
    )


def print_order_lines(lines: Sequence[OrderLine], currency: str) -> None:
    output.print_columns(
        {
            "Site": [line.site for line in lines],
            "For link": [line.link for line in lines],
            **_amounts(lines, currency),
        }
    )


def _amounts(lines: Sequence[OrderLine | OrderTotal], currency: str) -> dict[str, list[object]]:
    return {
        "To buy": [article(line.kind, line.size) for line in lines],
        "Quantity": [line.quantity for line in lines],
        f"Unit price {currency}".strip(): [price_text(line.unit_price) for line in lines],
        f"Cost {currency}".strip(): [price_text(line.cost) for line in lines],
    }


def path_text(path: Sequence[str], most: int = _WHOLE_PATH) -> str:
    if len(path) <= most:
        return " > ".join(path)
    return f"{path[0]} > ({len(path) - 2:,} links) > {path[-1]}"


def _terms(network: Network, plan: DemandPlan) -> str:
    own = network.demands[plan.name].protection
    return ", ".join([f"class {own}"] * bool(own) + ["past a limit"] * bool(plan.breaches))


def _route_cells(
    network: Network, terminals: set[str], origin: str, route: Route | None
) -> tuple[object, ...]:
    if route is None:
        return (None,) * 7

    def text(path: tuple[str, ...]) -> str:
        stops = [node for node in network.nodes_along(origin, path) if node in terminals]
        if len(path) <= _WHOLE_PATH or len(stops) > len(path):
            return " > ".join(path)
        return f"{len(path):,} links" + f" by way of {', '.join(stops[1:-1])}" * bool(stops[2:])

    backup = text(route.backup) + (" (dedicated)" if route.dedicated else "")
    lengths = (
        formatted(value, form)
        for km, ms in ((route.working_km, route.working_ms), (route.backup_km, route.backup_ms))
        for value, form in ((km, ",.1f"), (ms, ",.2f"))
    )
    return route.wavelengths, *lengths, text(route.working), backup or None


def _modules(modules: dict[int, int]) -> str:
    return ", ".join(f"{count} x {size}" for size, count in modules.items() if count)

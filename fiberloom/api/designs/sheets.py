"""A design as the sheets of a workbook."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, fields
from typing import Any

from availability.summary.wording import downtime_note
from availability.units import in_minutes
from design.model import DemandPlan, Design, LinkPlan, Path
from design.reports.bom import BOM_COLUMNS, BomTotal, bill_of_materials
from design.reports.exposure import Caveats, covers_in_words, exposed_km
from design.reports.figures import gap_in_words
from design.reports.limits import is_latency_met, limits_in_words, worst_ms
from design.reports.risks import design_risks
from design.reports.systems import detours_once, site_roles, sites_along
from design.technology.registry import technology_of
from design.technology.reporting import Record
from fiberloom.api.designs.comparison import DesignFigures, design_figures
from fiberloom_common.records import to_json
from fiberloom_common.spreadsheets import Rows, Sheets
from inventory.model import Network
from inventory.resilience.risks import Risk

_MOST_IN_A_CELL = 32_000  # characters; Excel holds few more
_ROUTE_COLUMNS = (
    "role",
    "demand",
    "protected_link",
    "wavelengths",
    "dedicated",
    "length_km",
    "links",
    "nodes",
    "latency_ms",
)


def design_sheets(network: Network, design: Design) -> Sheets:
    bom, caveats = bill_of_materials(design), Caveats(network)
    sheets: dict[str, tuple[Sequence[str], Rows]] = {
        "summary": (("item", "value"), _summary(network, design)),
        "order": ([field.name for field in fields(BomTotal)], map(astuple, bom.totals)),
        "bill of materials": (BOM_COLUMNS, bom.rows()),
        "demands": _sheet([demand_record(network, plan, caveats) for plan in design.demands]),
        "routes": (_ROUTE_COLUMNS, _routes(network, design)),
        "links": _sheet(link_records(network, design)),
        "systems": _sheet(system_records(network, design)),
        "sites": _sheet(site_records(network, design)),
        "exposed": _sheet(list(map(risk_record, design_risks(network, design)))),
    }
    extra_sheets = technology_of(design.options).reporting.extra_sheets(network, design)
    if design.site_loads:
        sheets["room"] = _sheet(room_records(design))
    return sheets | {title: _sheet(records) for title, records in extra_sheets.items()}


def demand_record(network: Network, plan: DemandPlan, caveats: Caveats) -> Record:
    demand = network.demands[plan.name]
    return {
        "name": plan.name,
        "origin": demand.origin,
        "destination": demand.destination,
        "wavelengths": demand.wavelengths,
        "status": plan.status,
        "unavailability": plan.unavailability,
        "downtime_min": in_minutes(plan.unavailability),
        "max_downtime_min": demand.max_downtime_min,
        "downtime_high_min": plan.downtime_high_min,
        "target_met": plan.target_met,
        "reason": plan.reason,
        "exposure": caveats.of(plan),
        "exposed_km": exposed_km(plan),
        "protection": demand.protection,
        "working_km": _longest(route.working_km for route in plan.routes),
        "backup_km": _longest(route.backup_km for route in plan.routes),
        "worst_ms": worst_ms(plan),
        "max_latency_ms": demand.max_latency_ms,
        "max_km": plan.max_km,
        "avoid": demand.avoid,
        "breaches": " ".join(plan.breaches) or None,
        "expected_min": plan.expected_min,
        "at_most_min": plan.at_most_min,
        "gbps": demand.gbps,
        "not_counted": plan.not_counted or (),
        "client_gbps": demand.client_gbps,
        "hubs": plan.hubs,
        "carried": plan.is_carried,
        "latency_met": is_latency_met(demand, plan),
    }


def _longest(lengths: Iterable[float | None]) -> float | None:
    return max(filter(None, lengths), default=None)


def link_records(network: Network, design: Design) -> list[Record]:
    """Return the figures of each lit link, for pages, workbooks and GeoJSON alike."""
    lines = bill_of_materials(design).lines_by_link()
    return [
        _link_record(network, design, plan)
        | {"cost": sum((line.cost for line in lines[plan.name]), 0.0)}
        for plan in design.links
    ]


def _link_record(network: Network, design: Design, plan: LinkPlan) -> Record:
    link = network.links[plan.name]
    return {
        "name": plan.name,
        "from": link.source,
        "to": link.target,
        "length_km": link.length_km,
        "working": plan.working,
        "spare": plan.spare,
        "reach_km": plan.reach_km,
        "amplifier_huts": "|".join(plan.amplifier_huts),
        "regenerator_huts": "|".join(plan.regenerator_huts),
        **technology_of(design.options).reporting.line_record(plan),
        "pairs_lit": plan.fiber_pairs,
        "fiber_pairs": link.fiber_pairs,
    }


def system_records(network: Network, design: Design) -> list[Record]:
    records = []
    for number, system in enumerate(design.systems, 1):
        first, *sites, last = sites_along(network, system)
        records.append(
            {
                "system": number,
                "from": first.site,
                "to": last.site,
                "length_km": round(last.km, 3),
                "working": system.working,
                "spare": system.spare,
                "reach_km": system.reach_km,
                "links": system.links,
                "passed_through": tuple(one.site for one in sites if one.site_kind == "node"),
                "amplifier_sites": system.amplifier_huts,
                "regenerator_sites": system.regenerator_huts,
                **technology_of(design.options).reporting.line_record(system),
            }
        )
    return records


def site_records(network: Network, design: Design) -> list[Record]:
    """Every node, and the huts that hold equipment."""
    costs: dict[tuple[str, str], float] = defaultdict(float)
    for item in design.equipment:
        costs[item.site_kind, item.site] += item.cost
    return [
        {"site": name, "site_kind": kind, "role": role, "cost": costs.get((kind, name), 0)}
        for (kind, name), role in site_roles(network, design).items()
        if kind == "node" or (kind, name) in costs
    ]


def room_records(design: Design) -> list[Record]:
    """Return a row for each site that gets new parts: the room and the power that they take."""
    return [to_json(load) | {"is_over": load.is_over} for load in design.site_loads]


def risk_record(risk: Risk) -> Record:
    return {
        "what": risk.label,
        "kind": risk.kind,
        "name": risk.name,
        "km": risk.km,
        "wavelengths": risk.wavelengths,
        "demands": risk.demands,
        "links": risk.links,
        "flag": risk.flag,
        "remedy": risk.remedy,
    }


def _sheet(records: list[Record]) -> tuple[list[str], list[list[Any]]]:
    headers = list(records[0]) if records else ["name"]
    return headers, [[_cell(record.get(header)) for header in headers] for record in records]


def _cell(value: object) -> object:
    if not isinstance(value, tuple | list):
        return value
    text = "|".join(map(str, value))
    if len(text) > _MOST_IN_A_CELL:
        text = text[:_MOST_IN_A_CELL].rpartition("|")[0]
        text += f" and {len(value) - text.count('|') - 1:,} more"
    return text


def _summary(network: Network, design: Design) -> list[tuple[str, object]]:
    figures = design_figures(network, design)
    downtime = figures.downtime_min
    return [
        ("design", design.id),
        ("network", design.network),
        ("revision", design.revision),
        ("created", design.created),
        ("stale", design.stale),
        ("protection", figures.protection),
        ("routing", figures.routing),
        ("method", figures.method),
        ("survive", ",".join(figures.survive)),
        ("not_carried", figures.not_carried),
        ("not_carried_gbps", figures.not_carried_gbps),
        ("cost", design.cost),
        *((f"cost_{kind}", cost) for kind, cost in figures.cost_by_kind.items()),
        ("target_price", design.target_price),
        ("lower_bound", design.lower_bound),
        ("gap", design.gap),
        ("proof", gap_in_words(design)),
        ("spare_ratio", figures.spare_ratio),
        ("demands", figures.demands),
        ("protected", figures.protected),
        ("short", figures.short),
        *_headline(figures),
        ("downtime_note", downtime_note(design)),
        ("least_downtime_min", downtime and downtime.least),
        ("mean_downtime_min", downtime and downtime.mean),
        ("worst_downtime_min", downtime and downtime.worst),
        ("statuses", covers_in_words(design)),
        ("sharing_a_risk", figures.sharing_a_risk),
        ("protected_in_part", figures.protected_in_part),
        ("exposed_km", figures.exposed_km),
        ("systems", figures.systems),
        ("terminals", figures.terminals),
        ("passed_through", figures.passed_through),
        ("value", design.value),
        ("gap_of_value", design.gap_of_value),
        ("max_stretch", figures.max_stretch),
        ("name", design.name),
        ("architecture", design.options.architecture),
        ("currency", network.catalog.currency or None),
        ("yearly_cost", design.yearly_cost),
        ("horizon", design.options.horizon),
        ("total_cost", design.total_cost),
        ("watts", design.watts),
        *((label.lower(), text) for label, text in limits_in_words(design, network).items()),
        *(("warning", warning) for warning in design.warnings),
    ]


def _headline(figures: DesignFigures) -> Iterator[tuple[str, object]]:
    for field in ("expected_min", "at_most_min"):
        spread = getattr(figures, field)
        yield f"mean_{field}", spread and spread.mean
        yield f"worst_{field}", spread and spread.worst


def _routes(network: Network, design: Design) -> Iterator[tuple[object, ...]]:
    def along(start: str, path: Path) -> tuple[float, str, str, float]:
        km = sum(network.links[name].length_km for name in path)
        ms = round(km * network.catalog.latency_ms_per_km, 6)
        return round(km, 3), "|".join(path), "|".join(network.nodes_along(start, path)), ms

    for plan in design.demands:
        origin = network.demands[plan.name].origin
        for route in plan.routes:
            dedicated = route.dedicated or design.options.scheme.dedicates
            for role, path in (("working", route.working), ("backup", route.backup)):
                if path:
                    yield role, plan.name, None, route.wavelengths, dedicated, *along(origin, path)
    for links, start, detour in detours_once(network, design):
        yield "backup", None, "|".join(links), detour.wavelengths, False, *along(start, detour.path)

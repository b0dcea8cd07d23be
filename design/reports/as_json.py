"""A design in the JSON shape that the commands print, the HTTP API serves and `evaluate` reads."""

from typing import Any

from design.model import Design, Segment, System, Trunk
from design.reports.figures import cost_by_kind, method_name, spare_ratio
from fiberloom_common.garbage import seldom_collecting
from fiberloom_common.records import to_json


@seldom_collecting()
def design_json(design: Design) -> dict[str, Any]:
    """Return a design as JSON: every field but its equipment and trace, and derived figures."""
    return {
        "id": design.id,
        "architecture": design.options.architecture,
        "protection": design.options.protection,
        "routing": design.options.routing,
        "survive": list(design.options.survive),
        "method": method_name(design),
        "not_carried": [demand.name for demand in design.not_carried],
        **to_json(design, "given", "equipment", "trace", "demands", "links", "systems", "trunks"),
        "seconds": round(design.seconds, 3),
        "cost": plain(design.cost),
        "lower_bound": None if design.lower_bound is None else plain(design.lower_bound),
        "gap": design.gap,
        "yearly_cost": plain(design.yearly_cost),
        "watts": plain(design.watts),
        "total_cost": None if design.total_cost is None else plain(design.total_cost),
        "site_loads": [to_json(load) | {"is_over": load.is_over} for load in design.site_loads],
        "value": plain(design.value),
        "gap_of_value": design.gap_of_value,
        "cost_by_kind": {kind: plain(cost) for kind, cost in cost_by_kind(design).items()},
        "spare_ratio": spare_ratio(design),
        "terminals": list(design.terminals),
        "demands": [to_json(demand) for demand in design.demands],
        "links": [to_json(link) | {"reach_km": plain(link.reach_km)} for link in design.links],
        "systems": [_system_json(system) for system in design.systems],
        "trunks": [_trunk_json(trunk) for trunk in design.trunks],
    }


def _trunk_json(trunk: Trunk) -> dict[str, Any]:
    return {
        "demands": list(trunk.demands),
        "from": trunk.origin,
        "to": trunk.destination,
        "working": [_segment_json(segment) for segment in trunk.working],
        "backup": [_segment_json(segment) for segment in trunk.backup],
        "dedicated": trunk.dedicated,
        "unprotected": list(trunk.unprotected),
    }


def _segment_json(segment: Segment) -> dict[str, Any]:
    record = to_json(segment) if segment.to_hut else to_json(segment, "to_hut")
    for carrier in record["carriers"]:
        for key in ("mode", "parts", "clients"):
            if not carrier[key]:
                del carrier[key]
    return record


def _system_json(system: System) -> dict[str, Any]:
    return to_json(system) | {
        "reach_km": plain(system.reach_km),
        "amplifier_huts": list(system.amplifier_huts),
        "regenerator_huts": list(system.regenerator_huts),
    }


def plain(number: float) -> float:
    """Return a whole number as an int, so that it is written without its `.0`."""
    return int(number) if float(number).is_integer() else number

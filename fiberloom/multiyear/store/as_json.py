"""A plan in the JSON shape that the commands print and the HTTP API serves."""

from typing import Any

from design.reports.as_json import plain
from fiberloom.multiyear.model import Plan
from fiberloom_common.records import to_json


def plan_json(plan: Plan) -> dict[str, Any]:
    """Return a plan as `fiberloom plan --json` prints it."""
    return {
        "id": plan.id,
        "architecture": plan.options.architecture,
        **to_json(plan, "rates", "years"),
        **to_json(plan.rates),
        "gap": plan.gap,
        "seconds": round(plan.seconds, 3),
        "years": [
            to_json(year) | {"cost": plain(year.cost), "yearly_cost": plain(year.yearly_cost)}
            for year in plan.years
        ],
    }

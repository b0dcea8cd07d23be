"""Which fibers, equipment, huts and risk groups a demand's downtime comes from.

`cut_sets` gives each component's share, and the shares are applied to a method's figure.
"""

from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

from availability.architectures import lay_out
from availability.diagnosis.cut_sets import downtime_by_component
from availability.methods.assessment import DemandAvailability
from availability.model.hazards import Hazards
from availability.model.layout import weights_of
from design.model import Design
from inventory.model import Network


@dataclass(frozen=True, slots=True)
class Cause:
    """The share of a demand's downtime that one kind of part, at one place, accounts for."""

    # fiber, hut or srlg; oxc, te, regenerator, amplifier or mux; or in a transparent design
    # roadm, coherent_transponder, line_amplifier, raman_pump or grooming
    kind: str
    name: str  # of its link, of the site of an OXC, ROADM or transponder, or of the hut or group
    role: str  # end, hub, working, backup, both, or rival: its failure makes others claim the spare
    share: float
    minutes_per_year: float


@dataclass(frozen=True, slots=True)
class DowntimeCauses:
    """One demand's downtime by one method, and where it comes from."""

    design: str
    method: str
    demand: DemandAvailability
    causes: tuple[Cause, ...]  # the largest first; none if it is unrouted
    warnings: tuple[str, ...] = ()  # what the figure leaves out


def causes_json(result: DowntimeCauses) -> dict[str, Any]:
    """Return what `availability --demand --json` prints."""
    return {
        "design": result.design,
        "method": result.method,
        "demands": [asdict(result.demand)],
        "causes": [asdict(cause) for cause in result.causes],
        "warnings": list(result.warnings),
    }


def find_causes(network: Network, design: Design, demand: DemandAvailability) -> tuple[Cause, ...]:
    """Share a demand's downtime out among the parts that cause it, the largest share first."""
    catalog = network.catalog
    layout = lay_out(network, design)
    by_component = downtime_by_component(
        layout, Hazards(catalog, layout), layout.index[demand.name]
    )
    by_cause: defaultdict[tuple[str, str, str], float] = defaultdict(float)
    for (element, amount, role), downtime in by_component.items():
        if amount:
            parts = layout.resources[element].equipment_weights(catalog, amount)
        else:
            parts = weights_of(layout.elements.parts[element])
        total_weight = sum(part.weight for part in parts)
        for part in parts:
            by_cause[part.kind, part.name, role] += downtime * part.weight / total_weight
    total = sum(by_cause.values())
    causes = []
    for (kind, name, role), downtime in sorted(by_cause.items(), key=lambda item: -item[1]):
        if downtime:
            share = downtime / total
            causes.append(Cause(kind, name, role, share, share * demand.minutes_per_year))
    return tuple(causes)

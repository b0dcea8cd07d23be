"""Fails some links, nodes, huts and risk groups at once, and says what becomes of each demand."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from availability.architectures import lay_out
from availability.diagnosis.allotment import Allotment, Fate
from availability.diagnosis.exposure import fatal_cuts
from availability.diagnosis.failed_items import FailedItem, failed_items
from availability.model.layout import allotment_order
from design.live.baseline import Baseline
from design.model import Design
from inventory.model import Demand, Network

FATES: tuple[Fate, ...] = ("unaffected", "restored", "lost")
ORDER = "the strictest downtime target first, then by name"


@dataclass(frozen=True, slots=True)
class DemandFate:
    """What the failures do to one demand."""

    name: str
    status: Fate
    wavelengths: int
    wavelengths_lost: int
    reason: str | None  # None when unaffected
    # If it is up: the links whose cut would now lose it, and would not have otherwise.
    exposed_to: tuple[str, ...] = ()
    exposed_because: str | None = None


@dataclass(frozen=True, slots=True)
class WhatIf:
    """What some failures at the same time do to a design."""

    design: str
    failed: tuple[FailedItem, ...]
    demands: tuple[DemandFate, ...]  # in the order that they were given spare
    spare_used: dict[str, int]  # wavelengths, by link

    def names(self, status: Fate) -> list[str]:
        """Return the demands that are unaffected, restored or lost."""
        return [demand.name for demand in self.demands if demand.status == status]

    @property
    def exposed(self) -> list[str]:
        """The demands still up that one more cut would lose, because of this failure."""
        return [demand.name for demand in self.demands if demand.exposed_to]


def whatif_json(result: WhatIf) -> dict[str, Any]:
    """Return what `whatif --json` prints."""
    return {
        "design": result.design,
        "failed": [{**asdict(item), "links": list(item.links)} for item in result.failed],
        "order": ORDER,
        **{status: result.names(status) for status in FATES},
        "exposed": result.exposed,
        "demands": [{**asdict(d), "exposed_to": list(d.exposed_to)} for d in result.demands],
        "spare_used": result.spare_used,
    }


def replay(
    network: Network, design: Design, fail: Sequence[str], today: Baseline | None = None
) -> WhatIf:
    """Fail the named items, and restore the demands in the order of allotment.

    A name may be written `kind:name`. With `today`, it may also be one that the inventory has
    gained since. The answer has the design's own names.
    """
    failed = failed_items(network, [fail] if isinstance(fail, str) else fail, today)
    layout = lay_out(network, design)
    allotment = Allotment(layout, failed)
    routes = {plan.name: plan.routes for plan in design.demands}
    restorations = [
        allotment.restore(number, routes[demand.name])
        for number, demand in enumerate(layout.demands)
    ]
    fatal_links = fatal_cuts(layout, allotment.down.keys())

    def fate_of(demand: Demand) -> DemandFate:
        number = layout.index[demand.name]
        status, wavelengths_lost, reason = restorations[number]
        # The first of those that fail together stood for them. If all of it is lost, so are they.
        if wavelengths_lost == layout.demands[number].wavelengths:
            wavelengths_lost = demand.wavelengths
        return DemandFate(
            demand.name,
            status,
            demand.wavelengths,
            wavelengths_lost,
            reason,
            exposed_to=fatal_links.get(number, ()),
            exposed_because=allotment.why_exposed(number) if number in fatal_links else None,
        )

    demands = sorted((network.demands[name] for name in layout.index), key=allotment_order)
    fates = tuple(fate_of(demand) for demand in demands)
    return WhatIf(design.id, failed, fates, dict(sorted(allotment.spare_used.items())))

"""Fails some links, nodes, huts and risk groups at once, and says what becomes of each demand."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from availability.architectures import lay_out
from availability.diagnosis import notice
from availability.diagnosis.allotment import Allotment, Fate
from availability.diagnosis.exposure import fatal_cuts
from availability.diagnosis.failed_items import FailedItem, failed_items
from availability.diagnosis.notice import Effect, NoticeGroup
from availability.model.layout import allotment_order
from design.live.baseline import Baseline
from design.model import Design
from fiberloom_common.records import to_json
from inventory.custom import MARK, NO_CUSTOM
from inventory.model import Demand, Network

FATES: tuple[Fate, ...] = ("unaffected", "unknown", "restored", "lost")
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
    # For the maintenance notice. There is no effect on a demand that is unrouted in any case.
    effect: Effect | None = None
    effect_because: str | None = None
    origin: str = ""
    destination: str = ""
    gbps: float | None = None
    client_gbps: float | None = None
    custom: Mapping[str, str] = NO_CUSTOM  # today's


@dataclass(frozen=True, slots=True)
class WhatIf:
    """What some failures at the same time do to a design."""

    design: str
    failed: tuple[FailedItem, ...]
    demands: tuple[DemandFate, ...]  # in the order that they were given spare
    spare_used: dict[str, int]  # wavelengths, by link
    by: str | None = None  # the field that groups the notice; a custom one is `custom:HEADER`

    def names(self, status: Fate) -> list[str]:
        """Return the demands that are unaffected, restored, lost or unknown."""
        return [demand.name for demand in self.demands if demand.status == status]

    @property
    def exposed(self) -> list[str]:
        """The demands still up that one more cut would lose, because of this failure."""
        return [demand.name for demand in self.demands if demand.exposed_to]

    @property
    def loses_backup(self) -> list[str]:
        """The demands that stay on their working paths, but lose some or all of their backup."""
        return [demand.name for demand in self.demands if demand.effect == "loses-backup"]

    @property
    def custom_headers(self) -> list[str]:
        """The custom fields that any demand has."""
        return sorted({header for demand in self.demands for header in demand.custom})

    @property
    def notice_columns(self) -> list[str]:
        """The keys of each row of the notice."""
        *first, last = notice.OWN_COLUMNS
        return [*first, *(MARK + header for header in self.custom_headers), last]

    def notice(self) -> list[notice.Row]:
        """Return a row for each demand that is affected or may be, by group and the worst first."""
        headers = self.custom_headers
        rows = (
            {column: getattr(demand, column) for column in notice.OWN_COLUMNS}
            | {"reason": demand.effect_because}
            | {MARK + header: demand.custom.get(header) for header in headers}
            for demand in self.demands
            if demand.effect
        )
        return notice.in_order(rows, self.by)

    @property
    def groups(self) -> tuple[NoticeGroup, ...]:
        """The notice by each value of `by`. Empty if it is not grouped."""
        return notice.groups_of(self.notice(), self.by) if self.by else ()


def whatif_json(result: WhatIf) -> dict[str, Any]:
    """Return what `whatif --json` prints."""
    return {
        "design": result.design,
        "failed": [{**asdict(item), "links": list(item.links)} for item in result.failed],
        "order": ORDER,
        **{status: result.names(status) for status in FATES},
        "exposed": result.exposed,
        "demands": [to_json(demand) for demand in result.demands],
        "spare_used": result.spare_used,
        "loses_backup": result.loses_backup,
        "by": result.by,
        "groups": [to_json(group) for group in result.groups],
    }


def replay(
    network: Network,
    design: Design,
    fail: Sequence[str],
    today: Baseline | None = None,
    by: str | None = None,
) -> WhatIf:
    """Fail the named items, and restore the demands in the order of allotment.

    A name may be written `kind:name`. With `today`, it may also be one that the inventory has
    gained since. The answer has the design's own names, and today's custom fields.
    """
    failed = failed_items(network, [fail] if isinstance(fail, str) else fail, today)
    layout = lay_out(network, design)
    allotment = Allotment(layout, failed)
    plans = {plan.name: plan for plan in design.demands}
    restorations = [
        allotment.restore(number, plans[demand.name].routes)
        for number, demand in enumerate(layout.demands)
    ]
    fatal_links = fatal_cuts(layout, allotment.down.keys())

    def fate_of(demand: Demand) -> DemandFate:
        number = layout.index[demand.name]
        status, wavelengths_lost, reason = restorations[number]
        # The first of those that fail together stood for them. If all of it is lost, so are they.
        if wavelengths_lost == layout.demands[number].wavelengths:
            wavelengths_lost = demand.wavelengths
        fate = DemandFate(
            demand.name,
            status,
            demand.wavelengths,
            wavelengths_lost,
            reason,
            exposed_to=fatal_links.get(number, ()),
            exposed_because=allotment.why_exposed(number) if number in fatal_links else None,
            origin=demand.origin,
            destination=demand.destination,
            gbps=demand.gbps,
            client_gbps=demand.client_gbps,
            custom=_as_it_is_today(demand, today).custom,
        )
        if plans[demand.name].route_unknown:
            return _on_unknown_route(fate, failed)
        return (
            _with_effect(fate, allotment.backup_cut(number)) if plans[demand.name].routes else fate
        )

    demands = sorted((network.demands[name] for name in layout.index), key=allotment_order)
    fates = tuple(fate_of(demand) for demand in demands)
    result = WhatIf(design.id, failed, fates, dict(sorted(allotment.spare_used.items())))
    return replace(result, by=notice.field_meant(by, result.custom_headers)) if by else result


def _as_it_is_today(demand: Demand, today: Baseline | None) -> Demand:
    """Return today's record of a demand, or the design's own if it has left the inventory."""
    if today is None or demand.name not in today.same.demands:
        return demand
    return today.now.demands[today.same.demands[demand.name]]


def _with_effect(fate: DemandFate, backup_cut: str) -> DemandFate:
    """Return the fate of a routed demand, with what the notice says of it."""
    if fate.status == "lost":
        why = fate.reason
        if fate.wavelengths_lost < fate.wavelengths:
            why = f"It loses {fate.wavelengths_lost} of {fate.wavelengths} wavelengths. {why}"
        return replace(fate, effect="down", effect_because=why)
    if fate.status == "restored":
        return replace(fate, effect="switches", effect_because=fate.reason)
    if backup_cut:
        why = f"Its backup is cut at {backup_cut}."
    elif fate.exposed_to:
        why = "Others would have its spare."
    else:
        return fate
    return replace(fate, effect="loses-backup", effect_because=why)


def _on_unknown_route(fate: DemandFate, failed: Sequence[FailedItem]) -> DemandFate:
    """Return the fate of a circuit that is in service on a route that nobody has recorded."""
    for item in failed:
        if item.kind == "node" and item.name in (fate.origin, fate.destination):
            why = f"It ends at node {item.name}, which is down."
            return replace(fate, reason=why, effect="down", effect_because=why)
    why = "Its route is not known, so it may be down."
    unknown = replace(fate, status="unknown", wavelengths_lost=0, reason=why)
    return replace(unknown, effect="route-unknown", effect_because=why)

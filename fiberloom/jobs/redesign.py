"""What a schedule's job records about its design and the previous one."""

from design.model import Design
from design.reports.bom import Bom, bill_of_materials
from design.reports.difference import difference
from fiberloom.jobs.records import Purchase, Redesign


def redesign(previous: Design | None, design: Design) -> Redesign:
    order = bill_of_materials(design)
    change = difference(previous, design) if previous else None
    beyond = Bom(design.id, change.to_buy) if change else order
    extra = {(total.kind, total.size, total.part): total.new for total in beyond.totals}
    return Redesign(
        previous_design=previous.id if previous else None,
        previous_cost=previous.cost if previous else None,
        cost=design.cost,
        routes_moved=tuple(moved.demand for moved in change.routes_moved) if change else (),
        detours_moved=tuple(moved.link for moved in change.detours_moved) if change else (),
        targets_missed=tuple(d.name for d in design.demands if d.target_met is False),
        value_change=change.value_change if change else None,
        to_buy=tuple(
            Purchase(
                item.kind,
                item.size,
                item.new,
                item.cost,
                extra.get((item.kind, item.size, item.part), 0),
                item.part,
            )
            for item in order.totals
            if item.new
        ),
    )

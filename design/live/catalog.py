"""Brings the parts of a design that is commissioned into today's catalog."""

from collections.abc import Iterator
from dataclasses import replace

from design.model import Design
from fiberloom_common.errors import Conflict, Fault
from inventory.catalog import Catalog
from inventory.parts import Part


def with_parts_of(design: Design, designed_with: Catalog, today: Catalog) -> Catalog:
    """Return today's catalog with the design's parts that it lacks.

    A part of the design's own price list is on sale. One that has left the inventory's list since
    is discontinued. A catalog without parts takes the whole of a design's own list, so that later
    designs have all of it to choose from.
    """
    used = {item.part for item in design.equipment}
    used.update(name for system in design.systems for name in system.raman_parts)
    known = {part.name: part for part in today.parts}
    faults = [
        Fault(f"{part.name} {difference}.")
        for part in designed_with.parts
        if part.name in used and part.name in known
        for difference in _shortcomings(known[part.name], part)
    ]
    if faults:
        raise Conflict(
            f"Design {design.id} relies on parts that the catalog of {design.network!r} describes "
            "otherwise. Nothing was commissioned. Import the price list that it was made with, or "
            "design the network again.",
            faults,
        )
    takes_whole_list = design.price_list and not today.parts
    joining = (
        part if design.price_list else replace(part, discontinued=True)
        for part in designed_with.parts
        if part.name not in known and (part.name in used or takes_whole_list)
    )
    return replace(today, parts=(*today.parts, *joining))


def _shortcomings(today: Part, designed: Part) -> Iterator[str]:
    """Yield what a card can no longer do. Gains are checked with the spans that need them."""
    if today.kind != designed.kind:
        yield f"is a {today.kind} in the catalog, and a {designed.kind} in the design"
        return
    if today.modes and not (designed.modes and set(designed.modes) <= set(today.modes)):
        yield f"runs only {', '.join(today.modes)} in the catalog"
    has_the_ports = designed.clients and all(
        (today.ports_for(ports.gbps) or 0) >= (designed.ports_for(ports.gbps) or 0)
        for ports in designed.clients
    )
    if today.clients and not has_the_ports:
        yield f"has only the client ports {'|'.join(map(str, today.clients))} in the catalog"
    if today.host_price is None and designed.host_price is not None:
        yield "has no host_price in the catalog"

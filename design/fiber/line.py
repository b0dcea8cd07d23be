"""A logical link as its optics see it: the sites that can hold equipment, and the fiber between."""

from dataclasses import dataclass, replace
from itertools import pairwise

from design.fiber.logical_link import LogicalLink
from design.model import Stop
from inventory.catalog import LEAST_LOSS_DB_PER_KM
from inventory.model import Link, Network


@dataclass(frozen=True, slots=True)
class Line:
    """The stops of a logical link: its two ends, its huts, and its nodes that are not splices."""

    logical_link: LogicalLink
    stops: list[Stop]
    km: list[float]  # by stop, from the first
    pmd_ps2: list[float]  # likewise: the square of PMD adds up along fiber
    loss_db: list[float] | None = None  # likewise; None if no link of it has a measured loss


def measured_loss_db(link: Link) -> float | None:
    """Return a link's measured loss, or None if it has none that can be believed.

    A loss below that of any fiber is not believed. An import warns of it.
    """
    if link.loss_db is None or link.loss_db < LEAST_LOSS_DB_PER_KM * link.length_km:
        return None
    return link.loss_db


def line_along(network: Network, logical_link: LogicalLink) -> Line:
    """List a logical link's stops in order from its first node.

    A link's measured loss is spread evenly along it. Other links lose what the catalog says.
    """
    first_node, last_node = logical_link.ends
    line = Line(logical_link, [Stop(first_node, "node", logical_link.links[0])], [0.0], [0.0])
    loss_db = [0.0]
    is_measured = False
    km_before = 0.0
    db_before = 0.0
    pmd_ps2_before = 0.0
    for name, (near, far) in zip(logical_link.links, pairwise(logical_link.nodes), strict=True):
        link = network.links[name]
        stops = [(stop.km, Stop(stop.hut, "hut", name)) for stop in link.huts]
        if near != link.source:
            stops = [(link.length_km - km, stop) for km, stop in reversed(stops)]
        if far == last_node or network.nodes[far].role != "splice":
            stops.append((link.length_km, Stop(far, "node", name)))
        ps2_per_km = network.dpmd(link) ** 2
        db_per_km = network.catalog.fiber_loss_db_per_km
        if measured_db := measured_loss_db(link):
            db_per_km = measured_db / link.length_km
            is_measured = True
        for km, stop in stops:
            line.stops.append(stop)
            line.km.append(km_before + km)
            line.pmd_ps2.append(pmd_ps2_before + km * ps2_per_km)
            loss_db.append(db_before + km * db_per_km)
        km_before += link.length_km
        db_before += link.length_km * db_per_km
        pmd_ps2_before += link.length_km * ps2_per_km
    return replace(line, loss_db=loss_db) if is_measured else line

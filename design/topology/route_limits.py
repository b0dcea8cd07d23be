"""What each demand's own limits allow: how long its paths may be, and what they must avoid."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from design.fiber.logical_link import LogicalLink
from design.fiber.survey import FiberSurvey
from design.options import DesignOptions
from fiberloom_common.rounding import rounded_up
from inventory.catalog import Catalog
from inventory.model import Demand

ROUNDING = 1 + 1e-9  # a length may be this much over its limit, since it is a sum of decimals


class LengthLimit(NamedTuple):
    """The most that either path of a demand may measure."""

    km: float = math.inf
    cause: str = ""  # the limit that sets it, for a sentence
    kind: Literal["latency", "stretch"] = "latency"
    reference_km: float = math.inf  # what a limit on stretch multiplies, if there is one


def length_limits(survey: FiberSurvey, options: DesignOptions) -> dict[str, LengthLimit]:
    """Return, for each demand that has a limit on latency or on stretch, the tighter of them."""
    from design.topology.stretch import StretchReference  # here, since it imports numba

    network = survey.network
    stretch = options.max_stretch
    reference = StretchReference(survey.lightable) if stretch else None
    tightest = {}
    for demand in network.demands.values():
        limits = []
        reference_km = math.inf
        if ms := demand.max_latency_ms:
            km = ms / network.catalog.latency_ms_per_km
            limits.append(LengthLimit(km, f"its max_latency_ms of {ms:.10g}", "latency"))
        if stretch and reference:
            reference_km = reference.km(demand.origin, demand.destination)
            km = stretch * reference_km
            limits.append(LengthLimit(km, f"--max-stretch {stretch:.10g}", "stretch"))
        if limits and min(limits).km < math.inf:
            tightest[demand.name] = min(limits)._replace(reference_km=reference_km)
    return tightest


def latency_in_words(catalog: Catalog, km: float) -> str:
    """Return what a path takes, such that a limit of that latency allows it."""
    return f"{rounded_up(km * catalog.latency_ms_per_km):.10g} ms ({km:,.0f} km)"


def how_to_allow(
    catalog: Catalog, options: DesignOptions, demand: Demand, limit: LengthLimit, km: float
) -> str:
    """Say how to raise each of a demand's limits that a path of so many km breaks."""
    steps = []
    ms, stretch = km * catalog.latency_ms_per_km, km / limit.reference_km
    if demand.max_latency_ms and ms > demand.max_latency_ms * ROUNDING:
        steps.append(f"set its max_latency_ms to {rounded_up(ms):.10g}")
    if options.max_stretch and stretch > options.max_stretch * ROUNDING:
        steps.append(f"design with --max-stretch {rounded_up(stretch, decimals=2):.10g}")
    return ", and ".join(steps)


def avoided_on(demand: Demand, logical_link: LogicalLink) -> list[str]:
    """Return the links and nodes of a logical link that a demand must avoid.

    Its own ends cannot be avoided, and never count.
    """
    ends = demand.origin, demand.destination
    on_it = {*logical_link.links, *(node for node in logical_link.nodes if node not in ends)}
    return [name for name in demand.avoid if name in on_it]


def avoided_links(demand: Demand, logical_links: Iterable[LogicalLink]) -> tuple[int, ...]:
    """Return the numbers of the logical links that a demand's `avoid` rules out."""
    if not demand.avoid:
        return ()
    return tuple(
        number
        for number, logical_link in enumerate(logical_links)
        if avoided_on(demand, logical_link)
    )

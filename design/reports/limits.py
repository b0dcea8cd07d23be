"""What a design's summary says of latency, fiber, offers and classes of service."""

from collections import Counter, defaultdict

from design.model import DemandPlan, Design, LinkPlan
from design.reports.backups import backups_in_words, stretch_in_words
from design.topology.route_limits import ROUNDING
from fiberloom_common.plurals import count
from fiberloom_common.rounding import rounded_up
from inventory.model import Demand, Link, Network
from inventory.report import listed


def limits_in_words(design: Design, network: Network, medium: str = "") -> dict[str, str]:
    """Return, by label, the sentences on a design's limits that have something to say."""
    sentences = {
        "Latency": _latency(design),
        "Stretch": stretch_in_words(design),
        "Backups": backups_in_words(design, network),
        "Classes": _classes(network),
        "Fiber": _fiber(network, design),
        "Offers": _offers(network, design),
        "Diversity": _diversity(network, design),
        "Breaches": _breaches(design),
    }
    return {label: text for label, text in sentences.items() if text}


def worst_ms(*plans: DemandPlan) -> float | None:
    """Return the longest latency of any path of these demands, or None if they have no path."""
    latencies = []
    for plan in plans:
        for route in plan.routes:
            latencies += [ms for ms in (route.working_ms, route.backup_ms) if ms]
    return max(latencies, default=None)


def is_latency_met(demand: Demand, plan: DemandPlan) -> bool | None:
    """Return whether all of a demand's paths keep its latency limit.

    None if it has no limit, or its route is not known. A demand that is not carried misses it.
    """
    if demand.max_latency_ms is None or plan.route_unknown:
        return None
    ms = worst_ms(plan)
    return ms is not None and ms <= demand.max_latency_ms * ROUNDING + 1e-6


def verdict(is_met: bool | None) -> str | None:
    """Return the word for a target or a limit that is met or not. None if there is none."""
    return None if is_met is None else "met" if is_met else "missed"


def pairs_in_words(link: Link, plan: LinkPlan) -> str:
    """Return how many of a link's pairs are lit: `2 of 8`, or just `2` if it has no limit."""
    if link.fiber_pairs is None:
        return f"{plan.fiber_pairs:,}"
    return f"{plan.fiber_pairs:,} of {link.fiber_pairs:,}"


def ms_text(ms: float) -> str:
    """Return a latency to a tenth of a millisecond, or to three digits if it is below 10 ms.

    It is rounded up, so that it can be made a limit.
    """
    return f"{rounded_up(ms, decimals=1):,.1f} ms" if ms >= 10 else f"{rounded_up(ms, 3):g} ms"


def _latency(design: Design) -> str | None:
    """Name the demand with the longest path, and count those whose length is limited."""
    ms = worst_ms(*design.demands)
    if ms is None:
        return None
    slowest = next(plan for plan in design.demands if worst_ms(plan) == ms)
    text = f"the longest path takes {ms_text(ms)} one way (demand {slowest.name})"
    limited = sum(plan.max_km is not None for plan in design.demands)
    if limited:
        text += f"; demands whose length is limited: {limited:,} of {len(design.demands):,}"
    return text


def _classes(network: Network) -> str | None:
    """Count the demands whose own protection setting overrides the design's."""
    counts = Counter[object](demand.protection for demand in network.demands.values())
    words = {"dedicated": "dedicated", "none": "with no protection"}
    parts = [f"{counts[name]:,} {text}" for name, text in words.items() if counts[name]]
    return f"demands with their own protection setting: {', '.join(parts)}" if parts else None


def _fiber(network: Network, design: Design) -> str | None:
    """Count the lit pairs on the links that have a limit, and name the links that are full."""
    lit = {}
    limits = {}
    for plan in design.links:
        limit = network.links[plan.name].fiber_pairs
        if limit is not None:
            lit[plan.name] = plan.fiber_pairs
            limits[plan.name] = limit
    if not lit:
        return None
    full = [
        f"{name} ({pairs:,} lit, limit {limits[name]:,})"
        for name, pairs in lit.items()
        if pairs >= limits[name]
    ]
    which_are_full = f"Full: {listed(full)}" if full else "None is full"
    return (
        f"on the lit links that have a limit on fiber pairs, {sum(lit.values()):,} of "
        f"{sum(limits.values()):,} pairs are lit. {which_are_full}"
    )


def _offers(network: Network, design: Design) -> str | None:
    """Name the links to lease or to build that a design pays for, and those that it leaves.

    A link that has equipment, and costs this design nothing, is no longer on offer.
    """
    purchases = defaultdict(list)
    for item in design.fiber:
        if not item.reused:
            purchase = "built" if item.kind == "build" else count(item.quantity, "pair")
            purchases[item.link].append(purchase)
    taken = [f"{name} ({', '.join(terms)})" for name, terms in purchases.items()]
    equipped = {unit.link for unit in network.equipment.values()}
    equipped |= {plan.name for plan in design.links}
    not_taken = [
        name
        for name, link in network.links.items()
        if (link.pair_price or link.build_price) and name not in equipped
    ]
    if not taken and not not_taken:
        return None
    return (
        f"fiber to lease or build that this design pays for: {listed(taken) or 'none'}. "
        f"On offer, and not used: {listed(not_taken) or 'none'}"
    )


def _diversity(network: Network, design: Design) -> str | None:
    """Name the demands that share something with a partner, or count the pairs if none does."""
    if names := [plan.name for plan in design.demands if "diverse-from" in plan.breach_kinds]:
        return f"one failure can take down a demand and its partner: {listed(names)}"
    routed = {plan.name for plan in design.demands if plan.routes}
    pairs = sum(routed.issuperset(pair) for pair in network.diverse_pairs())
    return f"{count(pairs, 'routed pair')} of partners, all diverse" if pairs else None


def _breaches(design: Design) -> str | None:
    """Name the demands that break a limit of their own. Only given or kept routes can."""
    names = [plan.name for plan in design.demands if set(plan.breach_kinds) - {"diverse-from"}]
    if not names:
        return None
    source = "given" if design.given else "kept"
    return f"the {source} routes of {listed(names)} break a limit"

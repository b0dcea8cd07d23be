"""Which demands may be groomed, and which hubs of an earlier design can stay."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from design.model import Routing, Trunk
from design.options import DesignOptions
from design.problem.repair import moved_in_words
from inventory.model import Demand, Network
from inventory.report import listed

Hubs = Mapping[str, tuple[str, ...]]
"""By groomed demand: the nodes at which it changes trunk, in order from its origin."""


def may_be_groomed(options: DesignOptions, demand: Demand) -> bool:
    """Return whether a demand's protection lets it pass a hub, whose failure would cut it."""
    return "nodes" not in options.survive and not options.scheme_of(demand).dedicates


def why_not_groomed(network: Network, options: DesignOptions) -> Iterator[str]:
    """Yield the warning on the demands whose protection rules out a hub."""
    cause = "since the failure of a hub would cut"
    if "nodes" in options.survive:
        yield (
            f"Nothing was groomed, {cause} the circuits that change trunk there. To groom them, "
            "leave nodes out of --survive."
        )
    elif names := [d.name for d in network.demands.values() if not may_be_groomed(options, d)]:
        yield f"Not groomed, {cause} a circuit that has dedicated protection: {listed(names)}."


def trunks_by_ends(routing: Routing) -> dict[tuple[str, frozenset[str]], Trunk]:
    """Return the trunks of the groomed demands, by the demand and the trunk's two ends."""
    return {
        (name, frozenset((trunk.origin, trunk.destination))): trunk
        for trunk in routing.trunks
        for name in trunk.demands
        if name in routing.hubs
    }


def hubs_that_stay(
    network: Network, options: DesignOptions, earlier: Routing | None
) -> tuple[Hubs, list[str]]:
    """Return the hubs of an earlier design that still serve, and warnings on those that do not."""
    if not earlier:
        return {}, []
    trunks = trunks_by_ends(earlier)
    staying = {}
    moved: defaultdict[str, list[str]] = defaultdict(list)  # the demands, by cause
    for name, hubs in earlier.hubs.items():
        demand = network.demands.get(name)
        if not demand:
            continue
        ridden = [
            order
            for order in (hubs, hubs[::-1])
            if all((name, frozenset(ends)) in trunks for ends in pairwise(stops_of(demand, order)))
        ]
        if cause := _why_moved(network, options, demand, ridden[0] if ridden else ()):
            moved[cause].append(name)
        else:
            staying[name] = ridden[0]
    return staying, [moved_in_words(names, cause) for cause, names in moved.items()]


def stops_of(demand: Demand, hubs: tuple[str, ...]) -> tuple[str, ...]:
    """Return the nodes at which a demand's trunks end, in order."""
    return demand.origin, *hubs, demand.destination


def _why_moved(
    network: Network, options: DesignOptions, demand: Demand, hubs: tuple[str, ...]
) -> str | None:
    """Say why a demand cannot keep these hubs, to follow the word `because`."""
    if not options.is_transparent:
        return "an opaque design has no hubs"
    stops = stops_of(demand, hubs)
    if not hubs or len(set(stops)) < len(stops):
        return "its live trunks no longer join its ends"
    for hub in hubs:
        if hub not in network.nodes:
            return f"its hub {hub} was deleted"
        if network.nodes[hub].role == "splice":
            return f"its hub {hub} is now a splice"
    if not may_be_groomed(options, demand):
        return "its protection now rules out a hub"
    return None

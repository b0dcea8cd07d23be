"""What a newer circuit sheet adds, moves and ceases, against the design that was live."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from design.model import DemandPlan, Design
from inventory.catalog import SLOT_GHZ

_PATH_NAMES = "route", "protect route"
_CHANNEL_NAMES = "channel", "protect channel"


@dataclass(frozen=True, slots=True)
class CircuitMove:
    """One thing about a circuit that differs between two sheets, in words."""

    circuit: str
    what: str  # route, protect route, channel or protect channel
    before: str
    after: str


class CircuitChanges(NamedTuple):
    added: tuple[str, ...]
    moves: tuple[CircuitMove, ...]
    ceased: tuple[str, ...]


def in_service(design: Design) -> dict[str, DemandPlan]:
    """Return the plans of the demands that a live design carries, on a known route or not."""
    return {plan.name: plan for plan in design.demands if plan.routes or plan.route_unknown}


def circuit_changes(before: Design | None, after: Design) -> CircuitChanges:
    """Compare two designs that both use today's names. Assumed channels are not compared."""
    old, new = in_service(before) if before else {}, in_service(after)
    old_channels, new_channels = _channels(before) if before else {}, _channels(after)
    moves = []
    for name in filter(old.__contains__, new):
        plans = old[name], new[name]
        for what, was, now in zip(_PATH_NAMES, *map(_paths, plans), strict=True):
            if was != now:
                moves.append(CircuitMove(name, what, was, now))
        if any("channel" in plan.assumed for plan in plans):
            continue
        for what in _CHANNEL_NAMES:
            then, today = old_channels.get((name, what)), new_channels.get((name, what))
            if then and today and _differ(then, today):
                moves.append(CircuitMove(name, what, _in_thz(then), _in_thz(today)))
    return CircuitChanges(
        added=tuple(name for name in new if name not in old),
        moves=tuple(moves),
        ceased=tuple(name for name in old if name not in new),
    )


def _paths(plan: DemandPlan) -> Iterator[str]:
    """Yield the links of a circuit's route, and those of its protect route."""
    missing = "none" if plan.routes else "unknown"
    yield " or ".join(", ".join(route.working) for route in plan.routes) or missing
    yield " or ".join(", ".join(route.backup) for route in plan.routes if route.backup) or "none"


def _channels(design: Design) -> dict[tuple[str, str], set[float]]:
    """Return the frequencies of each demand's carriers, on each of its paths."""
    channels = defaultdict(set)
    for trunk in design.trunks:
        protected = [name for name in trunk.demands if name not in trunk.unprotected]
        paths = (trunk.working, trunk.demands), (trunk.backup, protected)
        for what, (segments, carried) in zip(_CHANNEL_NAMES, paths, strict=True):
            for carrier in (one for segment in segments for one in segment.carriers if one.thz):
                for name in [client.demand for client in carrier.clients] or carried:
                    channels[name, what].add(carrier.thz or 0)
    return channels


def _differ(before: set[float], after: set[float]) -> bool:
    """Compare channels. A mode of another width has its centre up to half a slot away."""
    pairs = zip(sorted(before), sorted(after), strict=False)
    return len(before) != len(after) or any(abs(a - b) * 1000 > 0.6 * SLOT_GHZ for a, b in pairs)


def _in_thz(channels: set[float]) -> str:
    return ", ".join(f"{thz:.8g}" for thz in sorted(channels)) + " THz"

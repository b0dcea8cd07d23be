"""What the buyer of a circuit was promised. Its demand holds that as JSON, until it is built.

The routes in a promise stay in the names of the day of the sale. Only its table of `names` follows
later renames and splits, so the inventory need not know what a route is.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import msgspec

from inventory.items import with_items
from inventory.model import Demand, Network
from inventory.report import NOWHERE, Report, quoted

_TRAFFIC = ("wavelengths", "gbps", "client_gbps")
_TERMS = {
    **dict.fromkeys(_TRAFFIC, "traffic"),
    "protection": "protection",
    "max_latency_ms": "latency limit",
    "max_downtime_min": "downtime target",
}


@dataclass(frozen=True, slots=True)
class Promise:
    """The price and the routes of a quote."""

    price: float
    turn: int  # among the network's promises: a later sale counts on the earlier ones
    ends: tuple[str, str]  # its origin and destination
    terms: dict[str, float | str | None]  # the demand's traffic and limits, by field
    # By kind of item and name on the day of the sale: its name today, or those of its pieces.
    names: dict[str, dict[str, tuple[str, ...]]]
    plan: dict[str, Any]  # routes, slots and cards, as `design.live.promises` writes them

    def as_text(self) -> str:
        return msgspec.json.encode(self).decode()

    def today(self, kind: str, name: str) -> tuple[str, ...]:
        """Return what an item is called today. A link that was split has several names."""
        return self.names.get(kind, {}).get(name) or (name,)

    @property
    def ends_today(self) -> tuple[str, ...]:
        return tuple(self.today("node", end)[0] for end in self.ends)

    def changed_terms(self, demand: Demand) -> list[str]:
        """Return, in words, the terms of a demand that are not as they were sold."""
        now = terms_of(demand)
        changed = (words for term, words in _TERMS.items() if now[term] != self.terms.get(term))
        return list(dict.fromkeys(changed))


def terms_of(demand: Demand) -> dict[str, float | str | None]:
    return {term: getattr(demand, term) for term in _TERMS}


def read_promise(text: str | None) -> Promise | None:
    """Return the promise that a demand's text holds, or None if it holds none."""
    try:
        return msgspec.json.decode(text, type=Promise) if text else None
    except msgspec.DecodeError:
        return None


def promises_of(network: Network) -> dict[str, Promise]:
    """Return the promise of each sold demand, in the order of the sales."""
    found = {name: read_promise(demand.promise) for name, demand in network.demands.items()}
    sold = [(name, promise) for name, promise in found.items() if promise]
    return dict(sorted(sold, key=lambda sale: sale[1].turn))


def with_promises_following(
    network: Network, kind: str, names: Mapping[str, str | Sequence[str]]
) -> Network:
    """Return the network whose promises know these items' new names, or a split link's pieces."""

    def now(name: str) -> Sequence[str]:
        new = names.get(name, name)
        return (new,) if isinstance(new, str) else new

    demands = dict(network.demands)
    for name, promise in promises_of(network).items():
        table = {
            then: tuple(new for old in known for new in now(old))
            for then, known in promise.names.get(kind, {}).items()
        }
        if table:
            followed = replace(promise, names=promise.names | {kind: table})
            demands[name] = replace(demands[name], promise=followed.as_text())
    return replace(network, demands=demands)


def only_follows_names(before: Mapping[str, Any], after: Mapping[str, Any]) -> bool:
    """Return whether two records of a demand differ only in the names that its promise follows."""
    old, new = read_promise(before.get("promise")), read_promise(after.get("promise"))
    if not old or not new or replace(old, names=new.names) != new:
        return False
    return {**before, "promise": None} == {**after, "promise": None}


def without_promises(network: Network, demands: Collection[str]) -> Network:
    """Return the network in which these demands, which are now built, hold no promise."""
    ended = {n: replace(d, promise=None) for n, d in network.demands.items() if d.promise}
    return replace(network, demands=network.demands | {n: ended[n] for n in demands if n in ended})


def with_stored_promises(stored: Network, imported: Network, report: Report) -> Network:
    """Return an import in which each known demand has its stored promise, whatever its row says.

    A planner's own sheet has no promises, and an old export has some that have been kept since.
    """
    demands = []
    for demand in imported.demands.values():
        known = stored.demands.get(demand.name)
        if known and demand.promise and not known.promise:
            report.warn("Promises in the file were left out, as they have ended", demand.name)
        demands.append(replace(demand, promise=known.promise) if known else demand)
    for name in promises_of(stored):
        if name not in imported.demands:
            report.warn("Sold circuits not in the files were DELETED, with their promises", name)
    return with_promises_checked(stored, with_items(imported, "demand", demands), report)


def with_promises_checked(old: Network, new: Network, report: Report) -> Network:
    """Return `new` without the promises that a change has voided, and warn of those it limits."""
    void = []
    for name, demand in new.demands.items():
        if not demand.promise or demand == old.demands.get(name):
            continue
        promise = read_promise(demand.promise)
        if promise is None:
            cause = f"The promise of demand {quoted(name)} cannot be read."
            report.fault(NOWHERE, cause, "Give it just as a quote or an export has it, or empty.")
        elif set(promise.ends_today) != {demand.origin, demand.destination}:
            report.warn("Sold with other ends, so the quoted routes and price are void", name)
            void.append(name)
        elif changed := promise.changed_terms(demand):
            report.warn(
                "Sold on other terms, so the quoted price is void, and the quoted routes are kept "
                "only where they still fit",
                f"{name} ({', '.join(changed)})",
            )
    return without_promises(new, void)

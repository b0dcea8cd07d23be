"""Says why an order costs more than its sold circuits were quoted at."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from design.live.promises.keeping import Promises
from design.live.promises.record import basis_of
from design.model import Design
from design.reports.order import price_text
from inventory.model import Network
from inventory.report import listed

_CHANGES = {
    "catalog": "prices or parts have changed",
    "fiber": "links have changed",
    "equipment": "the installed equipment has changed",
    "traffic": "other circuits have come, gone or changed",
}


def price_warning(
    promises: Promises, design: Design, cost_of: Callable[[Network], float]
) -> str | None:
    """Return a warning if a design costs more than was quoted for the circuits that are sold.

    `cost_of` prices a network beside the live routes, to tell what the order has for other changes.
    """
    network = promises.network
    names = listed(list(promises.by_demand))
    if promises.live is None:
        return (
            f"What was sold stays on its quoted routes where it can: {names}. The lower bound is "
            "on designs that keep it there. The quoted prices hold only for a design "
            "with --keep-routes."
        )
    quoted = sum(promise.price for promise in promises.by_demand.values())
    if design.cost <= quoted + 1e-6:
        return None

    def money(amount: float) -> str:
        return price_text(amount, network.catalog.currency)

    above = f"This design costs {money(design.cost)}, and {money(quoted)} was quoted for {names}."
    unsold = {name: d for name, d in network.demands.items() if name not in promises.by_demand}
    rest = cost_of(replace(network, demands=unsold))
    if design.cost <= quoted + rest + 1e-6:
        return (
            f"{above} The rest is for other changes to the inventory, and the quoted price holds."
        )
    other = f" Other changes to the inventory account for {money(rest)}." if rest else ""
    causes = list(dict.fromkeys(_causes(promises, design)))
    if not causes:
        return f"{above}{other} No cheaper way to build them together was found: search for longer."
    return f"{above}{other} Since the quotes, {'; '.join(causes)}."


def _causes(promises: Promises, design: Design) -> Iterator[str]:
    """Yield what is no longer as each quote took it to be."""
    network = promises.network
    if moved := promises.moves_in(design):
        yield f"{listed(list(moved))} had to take other routes"
    for name, sold in promises.sold.items():
        promise = promises.by_demand[name]
        if terms := promise.changed_terms(network.demands[name]):
            yield f"the {' and '.join(terms)} of {name} changed"
        if flags := promises.other_options(sold):
            yield f"the design was given another {' and '.join(flags)}"
        since = {other for other, its in promises.by_demand.items() if its.turn >= promise.turn}
        before = {other: d for other, d in network.demands.items() if other not in since}
        today = basis_of(replace(network, demands=before))
        yield from (words for key, words in _CHANGES.items() if today[key] != sold.basis.get(key))

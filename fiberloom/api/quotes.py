"""The week's questions: what one more circuit costs, its sale, and where room runs out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from availability.quoting.model import Quote, quote_json
from cypher.database import Transaction, connect
from design.model import Design
from design.options import PROTECTIONS, DesignOptions
from design.reports.headroom import Headroom, headroom_of
from design.store.designs import live_design_id, load_live_design
from fiberloom.api.designs.live import beside, load_earlier
from fiberloom.api.inventory.results import EditResult
from fiberloom.api.inventory.revising import current_user
from fiberloom_common.errors import Conflict, Fault, InputError, require_choice
from fiberloom_common.records import to_json
from inventory.changes import Change
from inventory.items import find_item
from inventory.model import Network
from inventory.store.networks import load_network, require_revision, save_network


@dataclass(frozen=True)
class Sale:
    """A circuit or a diverse pair that is now among the demands, and the quote that it holds."""

    network: str
    revision: int  # of the inventory afterwards
    warnings: tuple[str, ...]
    changes: tuple[Change, ...]
    demands: tuple[str, ...]
    quote: Quote


class NotMet(Conflict):
    """Nothing was sold, since the request cannot be met. Its `quote` has the nearest that can."""

    def __init__(self, quote: Quote) -> None:
        super().__init__(
            f"The request cannot be met, so nothing was sold: {quote.asked}.",
            map(Fault, quote.unmet),
        )
        self.quote = quote


def quote(
    network: str,
    origin: str,
    destination: str,
    *,
    wavelengths: int | None = None,
    gbps: float | None = None,
    max_latency_ms: float | None = None,
    max_downtime_min: float | None = None,
    protection: str | None = None,
    client_gbps: float | None = None,
    survive: str | Sequence[str] | None = None,
    avoid: str | Sequence[str] | None = None,
    diverse_pair: bool = False,
    diverse_from: str | None = None,
) -> Quote:
    """What one more circuit would cost on the live network. Nothing is stored.

    Give `wavelengths` or `gbps`. With `client_gbps` that traffic is whole circuits of that rate,
    and by default one. A request that cannot be `met` gets the nearest that can.
    `survive` names kinds of failure, and `avoid` nodes and links. With `diverse_pair`, the price is
    for two such circuits, and the quote's `partner` is the second.
    """
    if wavelengths is None and gbps is None:
        gbps = client_gbps
    if (wavelengths is None) == (gbps is None):
        raise InputError("Give the circuit's traffic in wavelengths or in Gb/s, and not in both.")
    if protection is not None:
        require_choice("protection", protection, PROTECTIONS)
    if diverse_pair and diverse_from:
        raise InputError("Ask for a diverse pair, or for a circuit diverse from another, not both.")
    kinds = DesignOptions(survive=survive).survive if survive else ()  # type: ignore[arg-type]
    if kinds and protection == "none":
        raise InputError("A circuit without protection survives no failure. Ask for only one.")
    inventory, live = connect().read(lambda tx: _live(tx, network))
    if live is None:
        raise InputError(
            f"No design of {network!r} is commissioned, so there is no live network to quote on. "
            "Run `fiberloom commission DESIGN` first."
        )
    from inventory import editing

    name = _free_name(inventory, "quote-1" if diverse_pair else "quote")
    values = {
        "name": name,
        "origin": origin,
        "destination": destination,
        **({"wavelengths": wavelengths} if gbps is None else {"gbps": gbps}),
        "client_gbps": client_gbps,
        "max_latency_ms": max_latency_ms,
        "max_downtime_min": max_downtime_min,
        "avoid": _places(inventory, avoid or ()),
        "diverse_from": [find_item(inventory, "demand", diverse_from).name] if diverse_from else [],
    }
    try:
        demand = editing.add(inventory, "demand", values).network.demands[name]
    except InputError as error:
        if not error.faults:
            raise
        raise InputError("That circuit cannot be quoted.", error.faults) from error
    from availability.quoting.quote import make_quote

    partner = _free_name(inventory, "quote-2") if diverse_pair else None
    return make_quote(inventory, live, demand, protection, kinds, partner)


def sell(
    network: str,
    origin: str,
    destination: str,
    *,
    name: str,
    nearest: bool = False,
    who: str | None = None,
    expect_revision: int | None = None,
    **terms: Any,
) -> Sale:
    """Quote a circuit, and store it as a demand that holds the quoted routes and price.

    `terms` are the arguments of `quote`. A diverse pair is named NAME-1 and NAME-2. A request that
    cannot be met raises `NotMet`, unless the `nearest` will do. With `expect_revision`, the
    `revision` of an earlier quote, it is refused if the inventory has changed since.
    """
    made = quote(network, origin, destination, **terms)
    require_revision(network, made.revision, expect_revision)
    if not (made.met or nearest):
        raise NotMet(made)
    stored = store_sale(network, name, circuits_of(made), made.revision, made.design, who)
    names = tuple(change.name for change in stored.changes)
    warnings = (*made.unmet, *made.warnings, *stored.warnings)
    return Sale(network, stored.revision, warnings, stored.changes, names, made)


def circuits_of(made: Quote) -> list[dict[str, Any]]:
    """Return the fields of each demand that a quote offers. Raise `NotMet` if it offers none."""
    if made.offered is None:
        raise NotMet(made)
    return [made.demand, *([made.partner.demand] if made.partner else [])]


def store_sale(
    network: str,
    name: str,
    circuits: Sequence[Mapping[str, Any]],
    revision: int | None,
    design: str | None,
    who: str | None,
) -> EditResult:
    """Add the `demand` of a quote, or both of a pair, unless the network has changed since."""
    from inventory import editing

    name = name.strip()
    if not name:
        raise InputError("Give the circuit a name.")
    names = [name] if len(circuits) == 1 else [f"{name}-1", f"{name}-2"]

    def work(tx: Transaction) -> EditResult:
        before = load_network(tx, network)
        require_revision(network, before.revision, revision)
        if design and live_design_id(tx, network) != design:
            raise Conflict(
                f"Another design of {network!r} has been commissioned since the quote. Nothing was "
                "sold. Ask for a new quote."
            )
        after = before
        warnings: list[str] = []
        for number, fields in enumerate(circuits):
            values = {**fields, "name": names[number]}
            if number:
                values["diverse_from"] = names[:1]
            added = editing.add(after, "demand", values)
            after = added.network
            warnings += added.warnings
        saved = save_network(tx, after, who or current_user(), before)
        return EditResult(network, saved.revision, tuple(warnings), saved.changes)

    return connect().write(work, network)


def sale_json(sale: Sale) -> dict[str, Any]:
    """Return what `sell --json` prints."""
    return {
        **to_json(sale, "quote"),
        "changes": [to_json(change) | {"action": change.action} for change in sale.changes],
        "price": sale.quote.price,
        "quote": quote_json(sale.quote),
    }


def headroom(design_id: str) -> Headroom:
    """What is free on each lit link of a design, under today's names, prices and fiber pairs."""
    earlier = connect().read(lambda tx: load_earlier(tx, design_id))
    (network, design), today = earlier.restated(), earlier.now
    links = {
        name: replace(link, fiber_pairs=now.fiber_pairs, pair_price=now.pair_price)
        for name, link in network.links.items()
        for now in [today.links.get(name, link)]
    }
    # Its carriers stay in the modes and the band that they were planned in.
    then = network.catalog
    catalog = replace(today.catalog, modes=then.modes, slots_per_pair=then.slots_per_pair)
    return headroom_of(replace(network, links=links, catalog=catalog), design)


def _live(tx: Transaction, network: str) -> tuple[Network, Design | None]:
    """Only a stale design needs its own revision, to follow the names that have changed since."""
    inventory, live = load_network(tx, network), load_live_design(tx, network)
    if live and live.stale:
        live = beside(tx, live, inventory).followed
    return inventory, live


def _free_name(network: Network, name: str) -> str:
    """Return a name for the quoted demand, by which the quote's sentences can speak of it."""
    while any(name == taken.casefold() for taken in network.demands):
        name += "+"
    return name


def _places(network: Network, given: str | Sequence[str]) -> list[str]:
    """Return the names in a list, or in a text with | or commas. A name may itself hold a comma."""
    texts = [given] if isinstance(given, str) else given
    known = network.nodes.keys() | network.links.keys()
    parts = (part.strip() for text in texts for part in text.split("|"))
    names = (
        name.strip() for part in parts for name in ([part] if part in known else part.split(","))
    )
    return [name for name in names if name]

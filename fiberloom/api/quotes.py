"""The week's questions: what one more circuit costs, and where room runs out."""

from dataclasses import replace

from availability.quoting.model import Quote
from cypher.database import Transaction, connect
from design.model import Design
from design.options import PROTECTIONS
from design.reports.headroom import Headroom, headroom_of
from design.store.designs import load_live_design
from fiberloom.api.designs.live import load_earlier
from fiberloom_common.errors import InputError, require_choice
from inventory.model import Network
from inventory.store.networks import load_network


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
) -> Quote:
    """What one more circuit would cost on the live network. Nothing is stored.

    Give `wavelengths` or `gbps`. With `client_gbps` that traffic is whole circuits of that rate,
    and by default one. A request that cannot be `met` gets the nearest that can.
    """
    if wavelengths is None and gbps is None:
        gbps = client_gbps
    if (wavelengths is None) == (gbps is None):
        raise InputError("Give the circuit's traffic in wavelengths or in Gb/s, and not in both.")
    if protection is not None:
        require_choice("protection", protection, PROTECTIONS)
    inventory, live = connect().read(lambda tx: _live(tx, network))
    if live is None:
        raise InputError(
            f"No design of {network!r} is commissioned, so there is no live network to quote on. "
            "Run `fiberloom commission DESIGN` first."
        )
    from inventory import editing

    name = _free_name(inventory)
    values: dict[str, object] = {"name": name, "origin": origin, "destination": destination}
    traffic = {"wavelengths": wavelengths} if gbps is None else {"gbps": gbps}
    values |= {"client_gbps": client_gbps}
    limits = {"max_latency_ms": max_latency_ms, "max_downtime_min": max_downtime_min}
    try:
        added = editing.add(inventory, "demand", {**values, **traffic, **limits})
    except InputError as error:
        if not error.faults:
            raise
        raise InputError("That circuit cannot be quoted.", error.faults) from error
    from availability.quoting.quote import make_quote

    return make_quote(inventory, live, added.network.demands[name], protection)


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
        live = load_earlier(tx, live.id, inventory).followed
    return inventory, live


def _free_name(network: Network) -> str:
    name = "quote"
    while any(name == taken.casefold() for taken in network.demands):
        name += "+"
    return name

"""Several sales between edits: each order has the quoted routes and price, or says why not."""

import random
from collections import Counter

import pytest

from inventory import editing
from tests.availability.quoting.selling import Carrier, plan_of, slots, ways
from tests.design.grooming.circuits import CARDS, circuit, with_circuits
from tests.support import random_network

KINDS = {
    "path": {"survive": "links,nodes"},
    "link": {"protection": "link"},
    "transparent": {"architecture": "transparent"},
    "groomed cards": {"architecture": "transparent", "groom": True},
}


def carrier_of(kind, seed, rng):
    has_cards = "cards" in kind
    network = random_network(seed, 6, 9, 0 if has_cards else 4, CARDS if has_cards else None, 1)
    if has_cards:
        ends = (rng.sample(sorted(network.nodes), 2) for _ in range(7))
        network = with_circuits(network, *(circuit(e, name=f"D{n}") for n, e in enumerate(ends)))
    return Carrier(network, **KINDS[kind])


def random_quote(carrier, rng):
    network = carrier.network
    ends = rng.sample(sorted(network.nodes), 2)
    if rng.random() < 0.4:  # so that it may join a trunk
        other = network.demands[rng.choice(sorted(network.demands))]
        ends = other.origin, other.destination
    traffic = {"wavelengths": rng.choice([1, 2, 8, 25])}
    if network.catalog.has_cards:
        traffic = dict.fromkeys(["gbps", "client_gbps"], rng.choice([10, 10, 100]))
    target = rng.choice([None, None, None, 300])
    protection = rng.choice([None, None, None, "dedicated", "none"])
    return carrier.quote(*ends, protection, max_downtime_min=target, **traffic)


def edit_at_random(carrier, rng, may_harm):
    """Make one edit, and return whether it may change a price and whether it may move a route."""
    network = carrier.network
    link, node = rng.choice(sorted(network.links)), rng.choice(sorted(network.nodes))
    demand = rng.choice(sorted(network.demands))
    edits = ["link", "node", "nothing"] + ["add", "cease", "grow", "cut", "lease"] * may_harm
    match rng.choice(edits):
        case "link":
            carrier.apply(editing.edit, "link", link, {"name": f"{link}+"})
        case "node":
            carrier.apply(editing.edit, "node", node, {"name": f"{node}+"})
        case "add":
            origin, destination = rng.sample(sorted(network.nodes), 2)
            values = {"origin": origin, "destination": destination, "gbps": 100}
            carrier.apply(editing.add, "demand", {"name": f"U{network.revision}", **values})
            return True, False
        case "cease":
            carrier.apply(editing.delete, "demand", demand, False)
            carrier.quotes.pop(demand, None)
            return True, False
        case "grow":
            carrier.apply(
                editing.edit, "demand", demand, {"gbps": 2 * network.demands[demand].gbps}
            )
            return True, False
        case "lease":
            carrier.apply(editing.edit, "link", link, {"pair_price": 500})
            return True, False
        case "cut":
            carrier.apply(editing.delete, "link", link, True)
            return True, True
    return False, False


def sell_and_order(kind, seed):
    """Return how often each promise was kept. Only an edit that can break one may excuse it."""
    rng = random.Random(f"{kind}{seed}")
    carrier = carrier_of(kind, seed, rng)
    repriced = rerouted = False
    tally = Counter()
    for number in range(3):
        quote = random_quote(carrier, rng)
        # Only a new terminal, which cuts the live systems that pass it, may change another path.
        told = " ".join(quote.warnings)
        assert "would be moved" not in told or "No traffic is added or dropped" in told
        if quote.offered:
            carrier.sell(f"S{number}", quote)
        harms = edit_at_random(carrier, rng, may_harm=seed % 2)
        repriced, rerouted = repriced or harms[0], rerouted or harms[1]

    def first_names(routes):
        return {tuple(tuple(x.rstrip("+") for x in path) for path in way) for way in ways(routes)}

    order = carrier.order(seed=seed)
    for design in (order, carrier.order(keep_routes=False, work_limit=0.01)):
        for name, quote in carrier.quotes.items():
            plan = plan_of(design, name)
            kept = first_names(plan.routes) == first_names(quote.routes)
            kept &= [hub.rstrip("+") for hub in plan.hubs] == [h.rstrip("+") for h in quote.hubs]
            tally["kept" if kept else "moved"] += 1
            tally["with hubs"] += bool(quote.hubs)
            if not kept:
                assert rerouted or (repriced and quote.hubs), plan.moved_because
                assert any(plan.moved_because in text and name in text for text in design.warnings)
            elif kind != "link":  # later sales may choose the shared detours again
                assert plan.moved_because is None
            if design is order and not repriced:
                assert set(slots(quote.trunks, "new")) <= set(slots(order.trunks, name))
                assert plan.target_met is not False or not quote.met
    quoted = sum(quote.price for quote in carrier.quotes.values())
    if carrier.quotes and order.cost > quoted + 1e-6:
        tally["dearer"] += 1
        assert repriced, (order.cost, quoted, order.warnings)
        assert any("was quoted for" in warning for warning in order.warnings)
    return tally


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_each_order_has_the_quoted_routes_and_price_or_says_why_not(kind, seed, monkeypatch):
    for module in ("quote", "trials"):  # a tiny network needs little of a quote's search
        monkeypatch.setattr(f"availability.quoting.{module}.WORK", 0.03)
    assert sell_and_order(kind, seed)["kept"]


def test_a_sale_that_changes_trunk_at_a_hub_keeps_its_hubs():
    tally = sell_and_order("groomed cards", 26)
    assert tally["with hubs"] and not tally["moved"]

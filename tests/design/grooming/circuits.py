"""Small networks of circuits, and verified designs of them."""

import random
from dataclasses import replace

from design.grooming.lighting import Lighting
from design.monitor import Monitor
from design.optimise import optimise, optimise_without_hubs
from design.options import DesignOptions
from design.verify import verify
from inventory.catalog import Catalog
from inventory.items import with_traffic_settled
from inventory.model import Demand
from inventory.parts import ClientPorts, Part
from tests.support import make_network, random_network

RING = [("AB", "A", "B", 200), ("BC", "B", "C", 200), ("CD", "C", "D", 200), ("DA", "D", "A", 200)]
MUXPONDER = Part("MXP", "transponder", 1100, ("100G",), (ClientPorts(10, 10),))
PLUGGABLE = Part("ZR", "pluggable", 450, ("400G",), (ClientPorts(1, 400), ClientPorts(4, 100)))
LINE_CARD = Part(
    "LINE", "transponder", 3000, ("400G-LH", "600G"), (ClientPorts(6, 100), ClientPorts(1, 400))
)
CARDS = Catalog(parts=(MUXPONDER, PLUGGABLE, LINE_CARD))


def circuit(ends, gbps=10, name=None, **more):
    """Return a circuit between two nodes whose names are one letter each."""
    return Demand(name or ends, *ends, 0, gbps=gbps, **{"client_gbps": gbps, **more})


def with_circuits(network, *circuits):
    demands = network.demands | {demand.name: demand for demand in circuits}
    return with_traffic_settled(replace(network, demands=demands))


def network_of(links, *circuits, catalog=None):
    circuits = (circuit(each) if isinstance(each, str) else each for each in circuits)
    return with_circuits(make_network(links, [], catalog), *circuits)


def random_circuits(seed, count=10):
    """Return a random network with circuits that have all kinds of limit, and options for it."""
    rng = random.Random(seed)
    hosted = replace(PLUGGABLE, host_price=rng.choice([None, 200]), support_percent=8)
    catalog = rng.choice([Catalog(), Catalog(parts=(MUXPONDER, hosted, LINE_CARD))])
    network = random_network(seed, 5, 7, 0, catalog, groups=1, ring=rng.random() < 0.7)
    circuits = [
        circuit(
            rng.sample(sorted(network.nodes), 2),
            rng.choice([10, 10, 10, 100]),
            f"C{number}",
            protection=rng.choice([None] * 6 + ["none", "none", "dedicated"]),
            max_latency_ms=rng.choice([None] * 5 + [4, 8]),
            avoid=rng.choice([()] * 6 + [(rng.choice(sorted(network.links)),)]),
        )
        for number in range(count)
    ]
    options = {
        "survive": rng.choice(["links", "links,srlgs"]),
        "max_stretch": rng.choice([None, None, 2.5]),
        "horizon": rng.choice([None, None, 5]),
    }
    return with_circuits(network, *circuits), options


def options_of(**options):
    usual = {"architecture": "transparent", "groom": True, "work_limit": 0.05}
    return DesignOptions(**(usual | options))


def designed(network, live=None, **options):
    """Return a verified design, which keeps the routes of any `live` one."""
    options = options_of(keep_routes=live is not None, **options)
    routing = live and live.routing()
    design = optimise(network, options, Monitor(options.seconds), routing, routing)
    assert not (faults := verify(network, design)), faults
    return design


def designed_over(network, hubs, **options):
    """Return a verified design with just these hubs."""
    options = options_of(**options)
    lighting = Lighting(network, options, None, None, optimise_without_hubs)
    design = lighting.design_over(hubs, Monitor(options.seconds))
    design = replace(design, bound_scope=design.bound_scope and "candidates")
    assert not (faults := verify(network, design)), faults
    return design


def plan_of(design, name):
    return next(plan for plan in design.demands if plan.name == name)


def hubs_of(design):
    return design.routing().hubs

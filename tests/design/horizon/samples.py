"""Tiny networks with leases and rents, and a way to design them on a fixed date."""

import math
import random
from dataclasses import replace

from design.live.commission import installed
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.prices import one_costing_date
from design.verify import verify
from inventory.catalog import Catalog, Module, Reach
from inventory.model import Demand, Hut, HutStop, Link, Network, Node
from tests.design.horizon.brute_force import TODAY

SHORT_REACHES = Catalog(
    modules=(Module(4, 100, 120), Module(10, 170, 200)), reaches=(Reach(160, 2), Reach(110, 4))
)


def designed(network, pinned=None, **fields):
    """A verified design at a fixed amount of work."""
    work = {} if fields.get("method", "auto") != "auto" else {"work_limit": 1}
    options = DesignOptions(**work | {"keep_routes": bool(pinned)} | fields)
    with one_costing_date(TODAY):
        design = optimise(network, options, Monitor(math.inf if work else 20), pinned, pinned)
    faults = verify(network, design)
    assert not faults, faults
    return design


def with_changes(network, **by_name):
    """Change fields of links, nodes and huts, each given by its name."""

    def changed(items):
        return {name: replace(item, **by_name.get(name, {})) for name, item in items.items()}

    links, nodes, huts = map(changed, (network.links, network.nodes, network.huts))
    return replace(network, links=links, nodes=nodes, huts=huts)


def rented_network(seed, role=None, nodes=4, links=5):
    """A ring with chords or a spur. Some huts are shared, and most things have a running cost."""
    rng = random.Random(seed)
    names = [f"N{n}" for n in range(nodes)]
    ring = names[: -1 if rng.random() < 0.3 else nodes]
    ends = [(ring[n - 1], ring[n]) for n in range(len(ring))]
    ends += [(rng.choice(ring), name) for name in names[len(ring) :]]
    ends += [rng.sample(ring, 2) for _ in range(links - len(ends))]
    made, huts = {}, []
    for n, (source, target) in enumerate(ends):
        marks = [0]
        for _ in range(rng.choice([1, 1, 2, 2, 3])):
            marks.append(marks[-1] + rng.choice([20, 50, 70, 100]))
        others = huts.copy()
        stops = []
        for km in marks[1:-1]:
            shares = others and rng.random() < 0.3
            stops.append(
                HutStop(others.pop(rng.randrange(len(others))) if shares else f"H{n}-{km}", km)
            )
        huts = list(dict.fromkeys(huts + [stop.hut for stop in stops]))
        made[f"L{n}"] = Link(
            f"L{n}", source, target, marks[-1], rng.choice([0.1, 0.1, 2.2]), huts=tuple(stops),
            pair_price=rng.choice([None, None, 300]),
            yearly_pair_price=rng.choice([None, 40, 400]),
            lease_ends=rng.choice([None, "2020-01-01", "2032-06-30", "2060-01-01"]),
        )  # fmt: skip

    def rent():
        return rng.choice([None, 30, 100, 600])

    demands = [Demand(f"D{n}", *rng.sample(ring[:3], 2), rng.randint(1, 7)) for n in range(2)]
    return Network(
        "rented",
        {name: Node(name, role=role, yearly_rent=rent()) for name in names},
        made,
        {name: Hut(name, yearly_rent=rent()) for name in huts},
        {demand.name: demand for demand in demands},
        catalog=SHORT_REACHES,
    )


def commissioned(network, **fields):
    """The network with the equipment of its cheapest design, and that design."""
    design = designed(network, **fields)
    return installed(network, design), design

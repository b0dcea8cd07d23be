"""Small transparent designs with hubs, cards and Raman, drawn at random and not optimised.

Slots and spare are drawn too, so that backups run short in every way, even after one failure.
"""

import random
from itertools import pairwise

import networkx as nx

from design.model import (
    Carrier,
    Client,
    DemandPlan,
    Design,
    LinkPlan,
    NodePlan,
    Placed,
    Route,
    Segment,
    System,
    Trunk,
)
from design.options import DesignOptions
from inventory.model import Demand, Link, Network, Node

PARTS = ("card", "plug")
_LINKS = [Link(ends, *ends, 60) for ends in ("AB", "BC", "CD", "AD", "AC")]
_STOPS = {"over": "BAD", "far": "BADC", "near": "AB", "twin": "BA", "rival": "BC", "on": "DA"}


def groomed_design(seed, protection="path", cards=True):
    """`over` and `far` change trunk at hubs. Each demand has its own rank for scarce spare."""
    rng = random.Random(seed)
    ranks = rng.sample(range(1, 99), len(_STOPS))
    demands = {
        name: Demand(name, stops[0], stops[-1], 1, gbps=10, max_downtime_min=rank)
        for (name, stops), rank in zip(_STOPS.items(), ranks, strict=True)
    }
    nodes = {name: Node(name) for name in "ABCD"}
    network = Network("hubs", nodes, {link.name: link for link in _LINKS}, {}, demands)
    riding = {}
    for name, stops in _STOPS.items():
        for ends in pairwise(stops):
            riding.setdefault(tuple(sorted(ends)), []).append(name)
    trunks = tuple(
        _trunk(rng, network, ends, names, protection, cards) for ends, names in riding.items()
    )
    spare = {name: {part: rng.randint(0, 4) for part in PARTS} for name in nodes}
    plans = [NodePlan(n, 0, sum(s.values()), {}, s if cards else {}) for n, s in spare.items()]
    hosts = [
        Placed("pluggable_host", 1, rng.randint(3, 7), 0, name, "node", "AB", part="plug")
        for name in (nodes if cards else ())
    ]
    return network, Design(
        *("hubs", 0, DesignOptions(protection, architecture="transparent"), 0),
        demands=tuple(
            DemandPlan(name, "protected", (Route(1, ("AB",)),), hubs=tuple(stops[1:-1]))
            for name, stops in _STOPS.items()
        ),
        links=tuple(LinkPlan(link.name, 0, 0, 60, (), (), {1: 2}) for link in _LINKS),
        equipment=tuple(hosts),
        systems=tuple(
            System((link.name,), 0, 0, 60, (), (), {1: 2}, (0,) * (rng.random() < 0.3))
            for link in _LINKS
        ),
        trunks=trunks,
        nodes=tuple(plans),
    )


def _trunk(rng, network, ends, names, protection, cards):
    ways = [tuple(e[2] for e in way) for way in nx.all_simple_edge_paths(network.graph(), *ends, 2)]
    ways += [()] * (rng.random() < 0.2)
    working = rng.choice([way for way in ways if way])
    backup = rng.choice([way for way in ways if way != working]) if protection != "none" else ()
    unprotected = tuple(name for name in names[1:] if backup and rng.random() < 0.3)

    def segments(path, carried):
        pieces = [path] if rng.random() < 0.6 else [(link,) for link in path]
        return tuple(_segment(rng, links, carried, cards) for links in pieces if links)

    return Trunk(
        *(tuple(names), *ends, segments(working, names)),
        backup=segments(backup, [name for name in names if name not in unprotected]),
        dedicated=bool(backup) and (protection == "dedicated" or rng.random() < 0.15),
        unprotected=unprotected,
    )


def _segment(rng, links, names, cards):
    names = rng.sample(names, len(names))
    cut = rng.randint(1, len(names))
    carriers = []
    for number, clients in enumerate(filter(None, (names[:cut], names[cut:]))):
        carriers.append(
            Carrier(
                slot=20 * number + rng.choice((0, 5, 10)),
                pairs=tuple(rng.choice((0, 0, 1)) for _ in links),
                mode=rng.choice((None, "400G")) if number else None,
                parts=tuple(rng.choices(PARTS, (3, 1), k=2)) if cards else (),
                clients=tuple(Client(name, 10) for name in clients) if cards else (),
            )
        )
    return Segment(links, "100G", 0, tuple(carriers))

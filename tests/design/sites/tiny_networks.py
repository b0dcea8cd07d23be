"""Seeded networks that are small enough to try every choice of sites and routes."""

import random
from dataclasses import replace

from inventory.catalog import Catalog
from inventory.model import Demand, Hut, HutStop, Link, Network, Node

_CITIES = "A", "B", "C"


def tiny_network(seed, catalog=None, demands=2, splices=False, offers=False, groups=0):
    """Two or three cities with traffic, among junctions, towns and spurs that have none.

    A ring of junctions and cities has a chord or two, which may be parallel links. Some cities
    hang off it on spurs. Links are short, need an amplifier, or need a regenerator; about a third
    of the networks have leases. With `splices`, some junctions hold no equipment. With `offers`,
    some links have few pairs or must be built.
    """
    rng = random.Random(seed)
    cities = _CITIES[: rng.choice([2, 3, 3])]
    on_spurs = [city for city in cities if rng.random() < 0.3]
    junctions = [f"J{n}" for n in range(max(rng.randint(1, 3), len(on_spurs)))]
    ring = [*junctions, *(city for city in cities if city not in on_spurs)]
    rng.shuffle(ring)
    ends = [(ring[n - 1], ring[n]) for n in range(len(ring))]
    for _ in range(rng.randint(1, 2)):
        junction = rng.choice(junctions)
        ends.append((junction, rng.choice([node for node in ring if node != junction])))
    ends += [(city, rng.choice(junctions)) for city in on_spurs]
    if rng.random() < 0.5:  # a town on the way
        source, target = ends.pop(rng.randrange(len(ends)))
        ends += [(source, "Town"), ("Town", target)]
    if rng.random() < 0.25:  # a lateral that leads to no traffic
        ends.append((rng.choice(junctions), "Stub"))

    leased = rng.random() < 0.35
    links = [_link(rng, f"L{n}", *pair, leased, offers) for n, pair in enumerate(ends)]
    for group in range(groups):
        for n in rng.sample(range(len(links)), 2):
            links[n] = replace(links[n], srlgs=(*links[n].srlgs, f"G{group}"))
    spliced = {node for node in junctions if splices and rng.random() < 0.6}
    names = dict.fromkeys(node for pair in ends for node in pair)
    nodes = [Node(name, role="splice" if name in spliced else None) for name in names]
    most = rng.choice([4, 25, 90])
    traffic = [
        Demand(f"D{n}", *rng.sample(cities, 2), rng.randint(1, most)) for n in range(demands)
    ]
    huts = [Hut(stop.hut) for link in links for stop in link.huts]
    parts = ({item.name: item for item in items} for items in (nodes, links, huts, traffic))
    return Network(f"tiny-{seed}", *parts, catalog=catalog or Catalog())


def _link(rng, name, source, target, leased, offers):
    marks = [0]
    for _ in range(rng.choice([1, 1, 1, 2, 3, 5])):
        marks.append(marks[-1] + rng.choice([rng.randint(1, 30), rng.randint(40, 100), 100]))
    return Link(
        name,
        source,
        target,
        marks[-1],
        dpmd=rng.choice([0.1, 0.1, 1, 1.8]),
        huts=tuple(HutStop(f"{name}-{km}", km) for km in marks[1:-1]),
        pair_price=rng.choice([None, 50, 400, 3000]) if leased else None,
        fiber_pairs=rng.choice([None, None, 2, 3]) if offers else None,
        build_price=rng.choice([None, None, None, 200, 5000]) if offers else None,
    )

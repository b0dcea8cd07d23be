"""Seeded transparent networks with price lists and running costs, small enough for brute force."""

import random
from dataclasses import replace
from datetime import date, timedelta

from design.options import DesignOptions
from inventory.catalog import Catalog
from inventory.model import Demand, Hut, HutStop, Installed, Link, Network, Node
from inventory.parts import ClientPorts, Part

PROTECTIONS = "path", "dedicated", "none"
_SHAPES = (  # A, B and C may have traffic. J is a junction, and T a town
    "AB BC CA",
    "AB BC CA",
    "AB BT TC CA",
    "AJ BJ CJ AB BC",
    "AJ JB AB JC CB",
    "AB BC CA AB",
)


def priced_network(seed, parts=True, horizon=True):
    """A network and its options. Modes reach only a link or two, so regenerators matter.

    With `parts`, it may have hosts, Raman, several amplifiers, mixed fiber, and installed cards
    that are discontinued or unnamed. With a `horizon`, it may have leases, contracts and rents.
    """
    rng = random.Random(f"priced {seed}")
    usual = Catalog()
    modes = (
        replace(usual.mode("100G"), max_km=rng.choice([450, 2000])),
        replace(usual.mode("400G"), osnr_db=rng.uniform(22, 27)),
    )
    catalog = replace(usual, modes=modes, slots_per_pair=rng.choice([21, 384, 384]))
    if parts:
        catalog = replace(catalog, parts=(*_cards(rng), *_line_parts(rng)), price_per_kwh=0.2)
    shape = rng.choice(_SHAPES).split()
    links = [_link(rng, f"{ends}{n}", *ends, catalog) for n, ends in enumerate(shape)]
    nodes = [Node(name, yearly_rent=_rent(rng)) for name in sorted({*"".join(shape)})]
    huts = [Hut(stop.hut, yearly_rent=_rent(rng)) for link in links for stop in link.huts]
    ends = rng.choice([("AB", "BA"), ("AB", "BC"), ("AC", "CA"), ("AC", "AB"), ("AC", "CA", "AC")])
    demands = [_demand(rng, f"D{n}", *pair) for n, pair in enumerate(ends)]
    count = rng.choice([0, 0, 3, 8])
    units = [_installed(rng, f"unit {n}", links, catalog) for n in range(count)]
    by_name = ({item.name: item for item in items} for items in (nodes, links, huts, demands))
    equipment = {unit.name: unit for unit in units}
    network = Network(f"priced-{seed}", *by_name, catalog=catalog, equipment=equipment)
    years = rng.choice([1, 5, 7.5])
    options = DesignOptions(
        PROTECTIONS[seed % 3],
        architecture="transparent",
        horizon=years if horizon else None,
        work_limit=0.2,
        gap=0.0,
    )
    return network, options


def _part(rng, name, kind, prices, **fields):
    running = {"watts": rng.choice([0, 100]), "support_percent": rng.choice([0, 8, 8, 20])}
    return Part(name, kind, rng.choice(prices), **running, **fields)


def _ports(*pairs):
    return tuple(ClientPorts(*pair) for pair in pairs)


def _cards(rng):
    host = rng.choice([None, None, 500, 3000])
    for_routers = {"modes": ("400G",), "clients": _ports((1, 400), (4, 100)), "host_price": host}
    flexible = rng.choice([(), _ports((3, 100), (1, 400)), _ports((2, 10), (2, 100), (1, 400))])
    cards = [
        _part(rng, "plug", "pluggable", [1000, 1500], **for_routers),
        _part(rng, "card", "transponder", [2500, 6000], clients=flexible),
        _part(rng, "mux", "transponder", [2000], modes=("100G",), clients=_ports((4, 10))),
    ]
    if rng.random() < 0.4:
        old = {"modes": ("100G",), "clients": _ports((1, 100)), "discontinued": rng.random() < 0.5}
        cards.append(_part(rng, "single", "transponder", [700, 1200], **old))
    return cards


def _line_parts(rng):
    parts = [
        _part(rng, "degree", "roadm_degree", [400, 2000]),
        _part(rng, "small", "line_amplifier", [150], gain_db=rng.choice([18, 24])),
        _part(rng, "large", "line_amplifier", [300, 900]),
        _part(rng, "pump", "raman", [200, 1000], gain_db=rng.choice([8, 12])),
    ]
    left_out = rng.choice([(), (), ("pump",), ("small", "pump"), ("degree", "small", "large")])
    return [part for part in parts if part.name not in left_out]


def _rent(rng):
    return rng.choice([None, None, 50, 400])


def _link(rng, name, source, target, catalog):
    has_raman = any(part.kind == "raman" for part in catalog.parts)
    gaps = [rng.randint(30, 110) for _ in range(rng.choice([1, 1, 2, 2, 3]))]
    if has_raman and rng.random() < 0.2:
        gaps[0] = rng.randint(150, 180)
    marks = [sum(gaps[:count]) for count in range(1, len(gaps))]
    lease = rng.choice([None, None, 300, 2000])
    ends = date.today() + timedelta(rng.choice([-10, 400, 4000]))
    return Link(
        name,
        source,
        target,
        sum(gaps),
        huts=tuple(HutStop(f"{name}-{km}", km) for km in marks),
        pair_price=rng.choice([None, None, None, 600]),
        fiber_type=rng.choice([None, None, "G.655", "G.654"]),
        yearly_pair_price=lease,
        lease_ends=rng.choice([None, ends.isoformat()]) if lease else None,
    )


def _demand(rng, name, origin, destination):
    client_gbps, gbps = rng.choice(
        [(10, 10), (10, 30), (10, 50), (100, 100), (100, 200), (400, 400), (None, 70), (None, 250)]
    )
    protection = rng.choice([None, None, None, None, "none"])
    fields = {"gbps": gbps, "client_gbps": client_gbps, "protection": protection}
    return Demand(name, origin, destination, -(-gbps // 100), **fields)


def _installed(rng, name, links, catalog):
    link = rng.choice(links)
    node = rng.choice([link.source, link.target])
    kind, sold_as = rng.choice(
        [
            *[("coherent_transponder", ("transponder", "pluggable"))] * 3,
            ("roadm_degree", ("roadm_degree",)),
            ("line_amplifier", ("line_amplifier",)),
            ("raman_pump", ("raman",)),
        ]
    )
    named = [part.name for part in catalog.parts if part.kind in sold_as]
    part = rng.choice([*named * 4, None])
    if kind == "raman_pump" and not part:
        kind = "roadm_degree"
    if kind == "line_amplifier" and link.huts:
        return Installed(name, kind, 1, 1, link.huts[0].hut, "hut", link.name, part=part)
    on_link = "" if kind == "coherent_transponder" else link.name
    return Installed(name, kind, 1, rng.randint(1, 2), node, "node", on_link, part=part)

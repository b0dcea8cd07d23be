"""Seeded transparent networks that are small enough to try every choice of sites and routes."""

import random
from dataclasses import replace

from design.options import DesignOptions
from inventory.catalog import Catalog
from inventory.model import Installed
from tests.design.sites.tiny_networks import tiny_network

PROTECTIONS = "path", "dedicated", "none"


def tiny_transparent(seed, **limits):
    """A network and its options. Modes reach only a link or two, so sites and amplifiers matter.

    By the seed, it has splices, offers, a risk group, measured losses, installed equipment, a
    demand with limits, or prices in other proportions.
    """
    rng = random.Random(f"transparent {seed}")

    def sometimes(chance):
        return rng.random() < chance

    usual = Catalog()
    far = replace(usual.mode("400G-LH"), max_km=rng.choice([330, 600, 1437]))
    near = replace(usual.mode("800G"), osnr_db=rng.uniform(22, 26), max_km=rng.choice([250, 1198]))
    catalog = replace(usual, modes=(far, near), slots_per_pair=rng.choice([39, 384, 384]))
    if sometimes(0.3):
        degree, amplifier = rng.choice([(30, 200), (75.5, 20.25), (500, 900)])
        catalog = replace(catalog, roadm_degree_price=degree, line_amplifier_price=amplifier)
    network = tiny_network(
        seed, catalog, splices=sometimes(0.3), offers=sometimes(0.25), groups=sometimes(0.2)
    )

    links = {name: replace(link, fiber_pairs=None) for name, link in network.links.items()}
    for name, link in links.items() if sometimes(0.3) else ():
        if sometimes(0.5):
            links[name] = replace(link, loss_db=link.length_km * rng.uniform(0.15, 0.3))
    demands = {}
    for name, demand in network.demands.items():
        gbps = rng.choice([100, 400, 700, 800])
        demands[name] = replace(
            demand,
            wavelengths=gbps // 100,
            gbps=gbps,
            avoid=(rng.choice(list(links)),) if sometimes(0.08) else (),
            max_latency_ms=rng.uniform(1, 4) if sometimes(0.08) else None,
        )
    units = [_installed(rng, network, n) for n in range(rng.randint(1, 8) * sometimes(0.4))]
    equipment = {unit.name: unit for unit in units if unit}
    network = replace(network, links=links, demands=demands, equipment=equipment)

    protection = PROTECTIONS[seed % 3]
    survive = "links" if protection == "none" or sometimes(0.5) else "links,nodes,srlgs"
    limits = {"work_limit": 0.3, "gap": 0.0} | limits
    return network, DesignOptions(protection, architecture="transparent", survive=survive, **limits)


def _installed(rng, network, number):
    """Some units at a site of any link, unless that is a splice."""
    link = rng.choice(list(network.links.values()))
    nodes = [(node, "node") for node in (link.source, link.target)]
    site, site_kind = rng.choice([*nodes, *((stop.hut, "hut") for stop in link.huts[:1])])
    if site_kind == "node" and network.nodes[site].role == "splice":
        return None
    kind = rng.choice(["coherent_transponder", "roadm_degree", "line_amplifier"])
    return Installed(f"unit {number}", kind, 1, rng.randint(1, 3), site, site_kind, link.name)

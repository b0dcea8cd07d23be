"""Small running networks, whose circuits take any routes, modes and channels that they like."""

import random
from dataclasses import replace
from itertools import islice

import networkx as nx

from design.adoption.adopt import adopt_circuits
from design.monitor import Monitor
from design.optimise import optimise
from inventory.catalog import Catalog
from inventory.circuits import RunningCircuit, RunningPath
from inventory.model import Demand
from inventory.parts import ClientPorts, Part
from inventory.report import Place
from tests.support import make_network, random_network

CARDS = (
    Part("T4", "transponder", 9000, ("200G", "400G"), (ClientPorts(4, 100),)),
    Part("T1", "transponder", 5000, ("100G",), (ClientPorts(1, 100),)),
)
# A square with one diagonal.
SQUARE = [("AB", "A", "B"), ("BC", "B", "C"), ("CD", "C", "D"), ("DA", "D", "A"), ("BD", "B", "D")]


def circuit(name, working, protect="", thz=None, mode=None):
    """Paths are link names with spaces between."""
    paths = [
        RunningPath(tuple(p.split()), thz, mode=mode) if p else None for p in (working, protect)
    ]
    return RunningCircuit(name, Place("circuits.csv", 2), *paths)


def with_demands(network, *demands):
    return replace(network, demands=network.demands | {one.name: one for one in demands})


def demand(name, ends, gbps=100, protection=None):
    origin, destination = ends
    return Demand(name, origin, destination, gbps // 100, gbps=gbps, protection=protection)


def with_link(network, name, **changes):
    return replace(network, links=network.links | {name: replace(network.links[name], **changes)})


def running(links, demands, circuits, architecture="transparent", **losses_db):
    """Return the network, with its equipment, and its live design."""
    network = with_demands(make_network(links, []), *demands)
    for name, loss_db in losses_db.items():
        network = with_link(network, name, loss_db=loss_db)
    adopted = adopt_circuits(network, circuits, architecture)
    return adopted.network, adopted.design


def kept(network, live, **options):
    """Redesign with the live routes kept."""
    options = replace(live.options, keep_routes=True, work_limit=0.05, **options)
    return optimise(network, options, Monitor(600), live.routing(), live.routing())


def random_running(seed, architecture):
    """Paths meet, channels overlap, modes do not reach, and a link may lose far too much."""
    rng = random.Random(seed)
    catalog = Catalog(parts=CARDS if seed % 2 and architecture == "transparent" else ())
    network = random_network(seed, nodes=6, links=9, demands=0, catalog=catalog, groups=2)
    if rng.random() < 0.4:
        link = rng.choice(list(network.links.values()))
        network = with_link(network, link.name, loss_db=link.length_km * rng.choice([0.35, 0.6]))
    graph = network.graph()
    circuits = []
    for number in range(rng.randint(2, 6)):
        ends = rng.sample(list(network.nodes), 2)
        paths = islice(nx.all_simple_edge_paths(graph, *ends), 8)
        ways = [" ".join(link for *_, link in path) for path in paths]
        protect = rng.choice(ways) if rng.random() < 0.6 else ""
        optics = rng.choice([193.1, 193.15, 194.0]), rng.choice(["100G", "200G", "400G"])
        circuits.append(circuit(f"C{number}", rng.choice(ways), protect, *optics))
        network = with_demands(network, demand(f"C{number}", ends))
    adopted = adopt_circuits(network, circuits, architecture)
    return adopted.network, adopted.design

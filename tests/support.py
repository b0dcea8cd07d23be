"""Networks for tests, made without the product's file readers, and ways to wait."""

import csv
import random
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from inventory.catalog import Catalog, Module, Reach
from inventory.model import Demand, Hut, HutStop, Link, Network, Node

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "fiberloom" / "examples"
CASES = ROOT / "tests" / "cases"
PATIENCE_SECONDS = 600  # only a failing test waits this long; a passing one may have to compile


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return value


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def computing_processes(pid=None):
    """The solvers and pool processes that a process has started, whatever they are called."""
    others = ("--home-dir=", "tests.janitor", "resource_tracker", "cypher.querying", ".gdal.child")
    others += ("playwright/driver",)  # the browser that earlier tests of this process share
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.NoSuchProcess):
            command = " ".join(child.cmdline())
            if command and not any(other in command for other in others):
                found.append(child)
    return found


def public(relative):
    """A published file, which is not ours to commit."""
    path = ROOT.parent / "shared" / "public" / relative
    if not path.exists():
        pytest.skip(f"the published file {relative} is not at hand")
    return path


def example(name, demands="demands.csv"):
    return _read(EXAMPLES / name, demands)


def case(name):
    return _read(CASES / name, "demands.csv")


def make_network(links, demands, catalog=None, name="test"):
    """Links are (name, from, to[, km[, srlgs]]), with a hut every 100 km.

    Demands are (name, origin, destination, wavelengths[, max_downtime_min]).
    """
    made = []
    for link, source, target, *rest in links:
        km = rest[0] if rest else 100
        huts = tuple(HutStop(f"{link}-{at}", at) for at in range(100, int(km), 100))
        made.append(Link(link, source, target, km, 0.1, tuple(*rest[1:]), huts))
    return _network(name, made, [Demand(*demand) for demand in demands], catalog)


def with_roles(network, **roles):
    nodes = {name: replace(network.nodes[name], role=role) for name, role in roles.items()}
    return replace(network, nodes=network.nodes | nodes)


def ending_at_junctions(network):
    """Make a terminal of each node without a role where more than two links meet.

    That leaves no sites to choose, as `tests.brute_force` assumes.
    """
    graph = network.graph()
    junctions = [n for n, node in network.nodes.items() if graph.degree(n) > 2 and not node.role]
    return with_roles(network, **dict.fromkeys(junctions, "terminal"))


def random_network(seed, nodes=5, links=8, demands=3, catalog=None, groups=0, ring=True):
    """Parallel links happen. Without `ring`, so do bridges, cut nodes and dark links."""
    rng = random.Random(seed)
    names = [f"N{n}" for n in range(nodes)]
    ends = [(names[n - 1], names[n]) for n in range(nodes)] if ring else []
    ends += [rng.sample(names, 2) for _ in range(links - len(ends))]
    risks = {f"G{g}": rng.sample(range(len(ends)), 2) for g in range(groups)}
    made = []
    for n, (source, target) in enumerate(ends):
        marks = [0]
        for _ in range(rng.randint(1, 7)):
            marks.append(marks[-1] + rng.randint(20, 100 if ring else 170))
        huts = tuple(HutStop(f"L{n}-{km}", km) for km in marks[1:-1])
        srlgs = tuple(group for group, members in risks.items() if n in members)
        made.append(Link(f"L{n}", source, target, marks[-1], rng.choice([0.1, 1, 2]), srlgs, huts))
    traffic = [Demand(f"D{n}", *rng.sample(names, 2), rng.randint(1, 90)) for n in range(demands)]
    return _network(f"random-{seed}", made, traffic, catalog, map(Node, names))


def random_catalog(seed):
    """No module size need be the cheapest per wavelength, and some things are free."""
    rng = random.Random(seed)
    sizes = sorted(rng.sample([1, 4, 7, 16, 20, 33, 40, 96], rng.randint(1, 3)))
    return Catalog(
        te_price=rng.choice([0, 2.5, 75]),
        regenerator_price=rng.choice([0, 10, 130]),
        modules=tuple(Module(size, rng.randint(1, 400), rng.randint(0, 400)) for size in sizes),
        reaches=tuple(Reach(km, rng.randint(1, 6)) for km in rng.sample(range(100, 200), 3)),
        pmd_limit_ps=rng.choice([20, 30]),
    )


def _network(name, links, demands, catalog, nodes=None, huts=None):
    nodes = nodes or [Node(end) for link in links for end in (link.source, link.target)]
    huts = huts or [Hut(stop.hut) for link in links for stop in link.huts]
    parts = ({item.name: item for item in items} for items in (nodes, links, huts, demands))
    return Network(name, *parts, catalog=catalog or Catalog())


def _read(folder, demands):
    def rows(file):
        return list(csv.DictReader((folder / file).read_text("utf-8").splitlines()))

    stops = defaultdict(list)
    for row in rows("huts.csv"):
        stops[row["link"]].append(HutStop(row["name"], float(row["km"])))
    links = [
        Link(r["name"], r["from"], r["to"], float(r["length_km"]), float(r["dpmd"]), (), huts)
        for r in rows("links.csv")
        for huts in [tuple(sorted(stops[r["name"]], key=lambda stop: stop.km))]
    ]
    traffic = [
        Demand(r["name"], r["origin"], r["destination"], int(r["wavelengths"]))
        for r in rows(demands)
    ]
    nodes = [
        Node(r["name"], *(float(r[axis]) for axis in ("lat", "lon") if r.get(axis)))
        for r in rows("nodes.csv")
    ]
    return _network(folder.name, links, traffic, None, nodes)

"""Small networks whose demands have partners, and the truth about them by enumeration."""

from dataclasses import replace
from itertools import product

from availability.planning import plan
from design.monitor import Monitor
from design.options import DesignOptions
from design.verify import verify
from tests.brute_force import simple_paths
from tests.support import make_network

EVERYTHING = "links,nodes,srlgs"
TRIANGLE = [("AC", "A", "C", 80), ("AB", "A", "B", 70), ("BC", "B", "C", 70)]
# From A to Z there are three ways, of which the two shortest leave A in one duct.
THREE_WAYS = [
    ("AB", "A", "B", 40, ["duct"]),
    ("BZ", "B", "Z", 40),
    ("AC", "A", "C", 50, ["duct"]),
    ("CZ", "C", "Z", 50),
    ("AD", "A", "D", 90),
    ("DZ", "D", "Z", 90),
]


def changed(network, part, **changes_by_name):
    """Return a network with other fields for some of its `demands` or `links`."""
    items = getattr(network, part)
    new = {name: replace(items[name], **changes) for name, changes in changes_by_name.items()}
    return replace(network, **{part: items | new})


def tied(network, *pairs):
    """Make partners of each two demands. Only the first of the two says so."""
    for one, other in pairs:
        partners = (*network.demands[one].diverse_from, other)
        network = changed(network, "demands", **{one: {"diverse_from": partners}})
    return network


def twins(links, origin="A", destination="Z", wavelengths=1):
    """Return a network with the partners D1 and D2, between the same two nodes."""
    demands = [(name, origin, destination, wavelengths) for name in ("D1", "D2")]
    return tied(make_network(links, demands), ("D1", "D2"))


def designed(network, live=None, **fields):
    """Return a verified design. It keeps the routes of the `live` one."""
    limit = {"work_limit": 0.05} if "method" not in fields else {"time_limit": 300}
    options = DesignOptions(**{"keep_routes": bool(live), **limit, **fields})
    routing = live and live.routing()
    design = plan(network, options, Monitor(options.seconds), routing, routing)
    faults = verify(network, design)
    assert faults == [], faults
    return design


def working(design):
    return {plan.name: plan.routes[0].working for plan in design.demands if plan.routes}


def not_diverse(design):
    return [plan.name for plan in design.demands if "diverse-from" in plan.breach_kinds]


def risks_on(network, path):
    links = [network.links[name] for name in path]
    return {
        *(("link", link.name) for link in links),
        *(("node", end) for link in links for end in (link.source, link.target)),
        *(("srlg", group) for link in links for group in link.srlgs),
        *(("hut", stop.hut) for link in links for stop in link.huts),
    }


def are_apart(network, paths):
    """Whether no two partners' paths share anything but the nodes at which both end."""
    for pair in network.diverse_pairs():
        ends = [{network.demands[n].origin, network.demands[n].destination} for n in pair]
        shared = risks_on(network, paths[pair[0]]) & risks_on(network, paths[pair[1]])
        if shared - {("node", end) for end in ends[0] & ends[1]}:
            return False
    return True


def ways_apart(network):
    """Yield every choice of one path for each demand that keeps all partners apart."""
    links = list(network.links.values())
    each = [
        [path for path, _ in simple_paths(links, demand.origin, demand.destination)]
        for demand in network.demands.values()
    ]
    for chosen in product(*each):
        paths = dict(zip(network.demands, chosen, strict=True))
        if are_apart(network, paths):
            yield paths

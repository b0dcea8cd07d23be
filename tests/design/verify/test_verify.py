"""The verifier accepts sound designs, and catches each kind of planted fault."""

import random
import subprocess
import sys
from dataclasses import replace

import networkx as nx
import pytest

from design.equipment import EQUIPMENT_TYPES
from design.given.assemble import assemble_given
from design.model import TERMINAL_KINDS, Detour, Exposure, NodePlan, Route, Routing
from design.options import DesignOptions
from design.verify import verify
from inventory.model import HutStop
from tests.design.samples import (
    DETOURS,
    ROUTES,
    UNBACKED,
    designed,
    edited,
    square,
    with_installed,
)
from tests.support import make_network, random_catalog, random_network


def caught(network, design, text):
    faults = verify(network, design)
    return any(text in fault for fault in faults)


def rerouted(design, *routes):
    return edited(design, "demands", "bd", routes=routes)


def with_item(design, which, **changes):
    first = next(item for item in design.equipment if item.kind == which)
    items = (replace(item, **changes) if item is first else item for item in design.equipment)
    return replace(design, equipment=tuple(items))


@pytest.mark.parametrize("protection", ["path", "link", "dedicated", "none"])
def test_sound_designs_pass(protection):
    for network in (square(), with_installed(square())):
        assert verify(network, designed(network, protection)) == []


def test_it_imports_nothing_that_makes_designs():
    code = "import sys, design.verify; print(*(m for m in sys.modules if m.startswith('design.')))"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    plain_data = {"design.model", "design.options", "design.protection"}
    assert {m for m in loaded if "verify" not in m} == plain_data


def test_the_model_and_the_optimisers_agree_on_what_marks_a_terminal():
    marking = {kind for kind, about in EQUIPMENT_TYPES.items() if about.marks_terminal}
    assert marking == set(TERMINAL_KINDS)


PLANTED = {
    "is opaque, yet": lambda d: replace(d, nodes=(NodePlan("A", 2, 0),)),
    "is left out": lambda d: replace(d, demands=d.demands[1:]),
    "in the design 2 times": lambda d: replace(d, links=d.links + d.links[:1]),
    "Demand zz is not in the inventory": lambda d: edited(d, "demands", "ab", name="zz"),
    "unknown link 'XY'": lambda d: rerouted(d, Route(10, ("XY",))),
    "working path breaks at B": lambda d: rerouted(d, Route(10, ("DA", "AB"))),
    "working path ends at A": lambda d: rerouted(d, Route(10, ("AB",))),
    "working path is empty": lambda d: rerouted(d, Route(10, ())),
    "comes back to B": lambda d: rerouted(d, Route(10, ("AB", "AC", "BC", "AB", "DA"))),
    "backup path ends at C": lambda d: rerouted(d, Route(10, ("AB", "DA"), ("BC",))),
    "both use link DA": lambda d: rerouted(d, Route(10, ("AB", "DA"), ("BC", "AC", "DA"))),
    "carry 9 wavelengths, not its 10": lambda d: rerouted(d, Route(9, ("AB", "DA"))),
    "carries -1": lambda d: rerouted(d, Route(11, ("AB", "DA")), Route(-1, ("BC", "CD"))),
    "under single-path": lambda d: rerouted(d, Route(5, ("AB", "DA")), Route(5, ("BC", "CD"))),
    "marked protected, but it is lost": lambda d: rerouted(d, Route(10, ("AB", "DA"))),
    "marked protected, but it has no route": rerouted,
    "but it survives": lambda d: edited(d, "demands", "ab", status="unprotected", reason="?"),
    "no reason is given": lambda d: edited(d, "demands", "ab", target_met=False),
    "yet a reason": lambda d: edited(d, "demands", "ab", reason="?"),
    "marked met": lambda d: edited(d, "demands", "ab", target_met=True, downtime_high_min=9),
    "not a probability": lambda d: edited(d, "demands", "ab", unavailability=-1e-9),
    "path protection does not use": lambda d: edited(d, "links", "AB", backups=DETOURS["AB"]),
    "39 working wavelengths": lambda d: edited(d, "links", "AB", working=39),
    "failure of link AB needs 40": lambda d: edited(d, "links", "BC", spare=39),
    "below 41": lambda d: edited(d, "links", "BC", min_spare=41),
    "AC is on a route, but is not lit": lambda d: replace(d, systems=d.systems[:-1]),
    "AC has a system, but is not lit": lambda d: replace(d, links=d.links[:-1]),
    "and its systems have 40": lambda d: replace(
        d, links=(replace(d.links[0], working=1), *d.links[1:])
    ),
    "`exposed` says otherwise": lambda d: edited(
        d, "demands", "ab", exposed=(Exposure("link", "AB", 300),)
    ),
    "it ends at A, where light passes": lambda d: replace(d, passed_through=("A",)),
    "Node C: its systems and `passed_through` disagree": lambda d: replace(
        d, passed_through=("C",)
    ),
    "is 200 km, beyond": lambda d: edited(d, "links", "AB", amplifier_huts=("AB-100",)),
    "999 km is not in the catalog": lambda d: edited(d, "links", "AB", reach_km=999),
    "has 3 spans": lambda d: edited(d, "links", "AB", reach_km=158),
    "does not pass hut CD-100": lambda d: edited(d, "links", "AB", regenerator_huts=("CD-100",)),
    "listed twice": lambda d: edited(d, "links", "AB", regenerator_huts=("AB-100",)),
    "modules hold 20": lambda d: edited(d, "links", "AB", modules={20: 1}),
    "no module of size 50": lambda d: edited(d, "links", "AB", modules={50: 1}),
    "-1 modules": lambda d: edited(d, "links", "AB", modules={80: 1, 20: -1}),
    ": 0 placed": lambda d: replace(d, equipment=d.equipment[1:]),
    "hut CD-50: 35 placed, 0 needed": lambda d: with_item(d, "regenerator", site="CD-50"),
    "39 placed, 40 needed": lambda d: with_item(d, "te", quantity=39),
    "40 reused, 0 installed": lambda d: with_item(d, "te", reused=True, cost=0),
    "costed at 1.00, not 3,000.00": lambda d: with_item(d, "te", cost=1),
    "equipment adds up": lambda d: replace(d, cost=d.cost - 1),
    "above the cost": lambda d: replace(d, lower_bound=d.cost + 1, bound_scope="all-routes"),
    "only one is given": lambda d: replace(d, lower_bound=1),
}


@pytest.mark.parametrize("text", PLANTED)
def test_planted_fault(text):
    assert caught(square(), PLANTED[text](designed(square())), text)


@pytest.mark.parametrize(
    ("text", "detours"),
    [
        ("uses the link itself", [Detour(40, ("AB",))]),
        ("ends at C, not at B", [Detour(40, ("AC",))]),
        ("it is lost when link AB fails", [Detour(39, ("AC", "BC"))]),
        ("it is lost when link AB fails", []),
        ("2 backups under single-path", [Detour(20, ("AC", "BC"))] * 2),
        ("DA has 0 spare", [Detour(40, ("DA", "CD", "BC"))]),
    ],
)
def test_planted_detour(text, detours):
    design = edited(designed(square(), "link"), "links", "AB", backups=tuple(detours))
    assert caught(square(), design, text)


def test_pmd_is_held_to_its_limit():
    network = square()

    def with_dpmd(dpmd):  # 400 km, so 30 ps at 1.5
        return replace(
            network, links=network.links | {"AC": replace(network.links["AC"], dpmd=dpmd)}
        )

    assert verify(with_dpmd(1.5), designed(network)) == []
    assert caught(with_dpmd(1.51), designed(network), "30.2 ps of PMD")


def test_paths_share_a_node_only_if_no_route_avoids_it():
    links = [("a", "A", "B"), ("b", "A", "B"), ("c", "B", "C"), ("d", "B", "C")]
    routes = Routing({"x": (Route(1, ("a", "c"), ("b", "d")),)})
    network = make_network(links, [("x", "A", "C", 1)])
    assert verify(network, designed(network, routes=routes)) == []
    network = make_network([*links, ("round", "A", "C")], [("x", "A", "C", 1)])
    assert caught(network, designed(network, routes=routes), "both pass node B")


def test_a_system_is_checked_across_the_nodes_that_it_passes():
    links = [("a", "A", "B", 90), ("b", "C", "B", 90), ("c", "C", "D", 90)]
    network = make_network(links, [("x", "A", "D", 1)])
    routes = Routing({"x": (Route(1, ("a", "b", "c")),)})
    design = assemble_given(network, DesignOptions("none"), routes, passed_through=["B", "C"])
    assert verify(network, design) == []
    (system,) = design.systems
    bare = replace(design, systems=(replace(system, amplifiers=system.amplifiers[1:]),))
    assert caught(network, bare, "the span from A to C is 180 km")
    assert caught(network, bare, "Node B, amplifier of size 20: 1 placed, 0 needed")
    assert caught(network, replace(design, passed_through=("B",)), "Node C: its systems and")
    for role, fault in (("splice", "equipment at B, a splice"), ("terminal", "B, a terminal")):
        nodes = network.nodes | {"B": replace(network.nodes["B"], role=role)}
        assert caught(replace(network, nodes=nodes), design, fault)
    poor = network.links | {"b": replace(network.links["b"], dpmd=3.17)}
    assert caught(replace(network, links=poor), design, "30.11 ps of PMD")


def test_dedicated_spare_is_not_shared():
    network = square()
    shared = designed(network)  # AC has 30 spare, for ab's 30 or ad's 25
    one = edited(shared, "demands", "ad", routes=(replace(ROUTES["ad"][0], dedicated=True),))
    assert caught(network, one, "AC has 30 spare wavelengths; the failure of link AB needs 55")
    every = replace(shared, options=replace(shared.options, protection="dedicated"))
    assert caught(network, every, "its dedicated backups need 55")


def claiming(design, survive):
    return replace(design, options=replace(design.options, survive=survive))


@pytest.mark.parametrize("protection", ["path", "link"])
def test_risk_groups_and_shared_huts_are_replayed(protection):
    grouped = square(AB=("duct",), DA=("duct",))
    design = designed(grouped, protection)
    assert verify(grouped, design) == []
    assert caught(grouped, claiming(design, "srlgs"), "the failure of risk group duct needs")

    network = square()
    through = replace(network.links["BC"], huts=(HutStop("AB-100", 100),))
    network = replace(network, links=network.links | {"BC": through})
    design = claiming(designed(network, protection), "srlgs")
    assert caught(network, design, "lost when hut AB-100 fails")


def test_node_failures_are_replayed():
    spokes = [(end + "X", end, "X") for end in "ABCD"]
    ring = [("AC", "A", "C"), ("CB", "C", "B"), ("BD", "B", "D")]
    network = make_network(spokes + ring, [("ab", "A", "B", 5), ("cd", "C", "D", 7)])
    routes = {
        "ab": (Route(5, ("AX", "BX"), ("AC", "CB")),),
        "cd": (Route(7, ("CX", "DX"), ("CB", "BD")),),
    }
    design = claiming(designed(network, routes=Routing(routes)), "nodes")
    assert verify(network, design) == [
        "Link CB has 7 spare wavelengths; the failure of node X needs 12."
    ]


def test_a_backup_has_no_place_without_path_protection():
    design = designed(square(), "none", Routing(UNBACKED | {"ab": ROUTES["ab"]}))
    assert caught(square(), design, "does not use")


def random_routing(network, protection, rng):
    graph = network.graph()

    def paths(start, end):
        return [tuple(e[2] for e in path) for path in nx.all_simple_edge_paths(graph, start, end)]

    def backup(demand, working):
        inner = set(network.nodes_along(demand.origin, working)[1:-1])
        clear = [
            path
            for path in paths(demand.origin, demand.destination)
            if path != working and inner.isdisjoint(network.nodes_along(demand.origin, path))
        ]
        return rng.choice(clear) if clear and protection in ("path", "dedicated") else ()

    routing, load = Routing(), dict.fromkeys(network.links, 0)
    for demand in network.demands.values():
        part, routes = rng.randrange(demand.wavelengths), []
        for wavelengths in filter(None, (part, demand.wavelengths - part)):
            working = rng.choice(paths(demand.origin, demand.destination))
            routes.append(Route(wavelengths, working, backup(demand, working), rng.random() < 0.2))
            load.update({link: load[link] + wavelengths for link in working})
        routing.routes[demand.name] = tuple(routes)
    for link in network.links.values() if protection == "link" else ():
        around = [path for path in paths(link.source, link.target) if link.name not in path]
        shares = filter(None, (load[link.name] // 2, load[link.name] - load[link.name] // 2))
        routing.detours[link.name] = tuple(Detour(n, rng.choice(around)) for n in shares)
    return routing


@pytest.mark.parametrize(
    ("protection", "survive"),
    [("path", "nodes,srlgs"), ("path", "links"), ("dedicated", "srlgs"), ("link", "srlgs")],
)
def test_spare_is_exactly_what_the_replay_needs(protection, survive):
    """Two implementations agree: all of the spare is enough, and one wavelength less is not."""
    checked = 0
    for seed in range(25):
        catalog = replace(random_catalog(seed), pmd_limit_ps=30)
        network = random_network(seed, nodes=6, links=10, demands=5, catalog=catalog, groups=2)
        routing = random_routing(network, protection, random.Random(seed))
        design = designed(network, protection, routing, routing="multi", survive=survive)
        assert verify(network, design) == []
        for link in (link for link in design.links if link.spare):
            less = edited(design, "links", link.name, spare=link.spare - 1)
            assert caught(network, less, f"Link {link.name} has {link.spare - 1} spare")
            checked += 1
    assert checked > 100

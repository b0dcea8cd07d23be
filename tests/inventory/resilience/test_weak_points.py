"""What `check` ranks and names, against failing each thing in turn."""

from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import pytest

from fiberloom.api.inventory.operations import check_loaded
from fiberloom.cli.inventory.check_text import print_check
from inventory.catalog import Catalog, Reach
from inventory.model import Node
from inventory.resilience.weak_points import Weaknesses
from tests.support import make_network, random_network

RING = [("AB", "A", "B"), ("BC", "B", "C"), ("CA", "C", "A")]


def printed(network, capsys):
    result = check_loaded(network)
    print_check(result)
    return result, "".join(capsys.readouterr())


def parted(network, links):
    graph = network.graph()
    graph.remove_edges_from([edge for edge in graph.edges(keys=True) if edge[2] in links])
    return {
        d.name for d in network.demands.values() if not nx.has_path(graph, d.origin, d.destination)
    }


@pytest.mark.parametrize("seed", range(40))
def test_the_ranking_agrees_with_failing_each_thing(seed):
    network = random_network(seed, nodes=7, links=9, demands=4, groups=3, ring=False)
    risks = Weaknesses(network, ()).ranked
    assert [risk.wavelengths for risk in risks] == sorted(r.wavelengths for r in risks)[::-1]
    stranded, by_link = parted(network, ()), {}
    for risk in risks:
        assert risk.wavelengths == sum(network.demands[name].wavelengths for name in risk.demands)
        if risk.kind == "link":
            assert network.nodes_along(risk.nodes[0], risk.links) == list(risk.nodes)
            assert risk.km == sum(network.links[name].length_km for name in risk.links)
            by_link |= dict.fromkeys(risk.links, risk.demands)
    for name in network.links:
        assert set(by_link.get(name, ())) == parted(network, {name}) - stranded

    groups = {risk.name: risk for risk in risks if risk.kind == "srlg"}
    for group in ("G0", "G1", "G2"):
        links = {name for name, link in network.links.items() if group in link.srlgs}
        lost = parted(network, links) - stranded
        assert lost == set(groups[group].demands if group in groups else ())
        for demand in (d for d in network.demands.values() if d.name not in lost):
            paths = nx.all_simple_edge_paths(network.graph(), demand.origin, demand.destination)
            hit = [own for path in paths if (own := {edge[2] for edge in path}) & links]
            if any(one.isdisjoint(other) for one, other in combinations(hit, 2)):
                assert groups[group].flag == "--survive links,srlgs"


def test_forty_bridges_through_towns_are_one_stretch(capsys):
    towns = ["C", *(f"T{n}" for n in range(40))]
    spur = [(f"S{n}", *ends, 10) for n, ends in enumerate(pairwise(towns))]
    links = [*RING, ("short", "B", "X", 2), *spur[::-1], ("idle", "T9", "Y")]
    network = make_network(links, [("far", "A", "T39", 7), ("near", "A", "X", 3)])
    result, text = printed(network, capsys)
    assert [(r.kind, len(r.links), r.km, r.wavelengths) for r in result.risks] == [
        ("link", 40, 400, 7),
        ("node", 0, 0, 7),
        ("link", 1, 2, 3),
        ("node", 0, 0, 3),
        ("link", 1, 100, 0),
    ]
    assert sum(finding.kind == "bridge" for finding in result.findings) == 42
    assert "bridges from C to T39 (40 links, S0 to S39)" in text
    assert len(text.splitlines()) < 15


@pytest.mark.parametrize(
    ("third", "words"), [([], "no route avoids them"), ([("R", "A", "B")], "Design with")]
)
def test_a_shared_duct_is_named_but_is_no_fault(capsys, third, words):
    links = [("P", "A", "B", 80, ["Duct"]), ("Q", "A", "B", 90, ["Duct"]), *third]
    result, text = printed(make_network(links, [("ab", "A", "B", 5)]), capsys)
    assert result.ok
    assert [(finding.kind, finding.name) for finding in result.findings] == [
        ("shared-risk", "Duct")
    ]
    assert all(part in text for part in ("risk group Duct", words, "--survive links,srlgs"))
    assert "no one failure splits" not in text


def test_a_group_on_one_link_is_no_shared_risk(capsys):
    network = make_network([("AB", "A", "B", 100, ["Own"]), *RING[1:]], [("ab", "A", "B", 5)])
    assert "no one failure splits the network" in printed(network, capsys)[1]


def test_links_too_long_together_through_a_splice_are_named(capsys):
    network = make_network(RING, [("ac", "A", "C", 5)], Catalog(reaches=(Reach(150, 4),)))
    network = replace(network, nodes=network.nodes | {"B": Node("B", role="splice")})
    result, text = printed(network, capsys)
    assert result.ok
    assert "way over AB, BC cannot be lit" in text
    assert "every link can be lit" not in text


@pytest.mark.parametrize(
    ("fields", "architectures"),
    [
        ({"length_km": 134, "loss_db": 38}, ("opaque", "transparent")),
        ({"length_km": 134, "loss_db": 36}, ("transparent",)),
        ({"length_km": 170, "loss_db": 30}, ("opaque",)),
    ],
)
def test_a_dark_link_is_named_with_its_architectures(capsys, fields, architectures):
    network = make_network(RING, [("ab", "A", "B", 1)])
    network.links["AB"] = replace(network.links["AB"], **fields)
    result, text = printed(network, capsys)
    assert [(f.name, f.architectures) for f in result.findings if f.architectures] == [
        ("AB", architectures)
    ]
    for architecture in ("opaque", "transparent"):
        is_named = f"{architecture} design, link AB cannot be lit" in text
        assert is_named == (architecture in architectures)
    assert result.ok == ("opaque" not in architectures)
    assert "every link can be lit" not in text


def test_a_link_without_pairs_cannot_be_lit(capsys):
    network = make_network(RING, [("ab", "A", "B", 1)])
    network.links["AB"] = replace(network.links["AB"], fiber_pairs=0)
    result, text = printed(network, capsys)
    assert not result.all_lightable
    assert "every link can be lit" not in text

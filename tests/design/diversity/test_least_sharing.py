import math
from dataclasses import replace
from itertools import product

import pytest

from design.model import Exposure
from design.topology.least_sharing import Circuit, DiversePaths
from design.topology.sharing import Risks
from inventory.model import Demand
from tests.brute_force import simple_paths
from tests.design.diversity.pairs import THREE_WAYS, changed, risks_on, twins
from tests.support import make_network, random_network


def weight_shared(network, one, path, other, other_path):
    """The random networks have no hut on two links, and no group on just one."""
    ends = {one.origin, one.destination} & {other.origin, other.destination}
    shared = risks_on(network, path) & risks_on(network, other_path)
    return sum(
        50 + (math.ceil(network.links[name].length_km) if kind == "link" else 0)
        for kind, name in shared
        if kind != "hut" and not (kind == "node" and name in ends)
    )


@pytest.mark.parametrize("ring", [True, False])
def test_no_two_paths_share_less(ring):
    for seed in range(60):
        network = random_network(seed, nodes=6, links=9, demands=2, groups=3, ring=ring)
        one, other = network.demands.values()
        if seed % 2:
            other = replace(one, name=other.name)
        links = list(network.links.values())
        ways = [[p for p, _ in simple_paths(links, d.origin, d.destination)] for d in (one, other)]
        finder = DiversePaths(network, links)
        found = finder.least_sharing([Circuit(one), Circuit(other)], [("D0", "D1")])
        assert len(found.paths) == sum(map(bool, ways))
        if all(ways):
            least = min(weight_shared(network, one, p, other, q) for p, q in product(*ways))
            (path,), (other_path,) = found.paths.values()
            assert found.proven
            assert weight_shared(network, one, path, other, other_path) == least


def test_a_protected_circuit_works_on_the_shorter_of_two_ways_out_of_the_duct():
    network = twins(THREE_WAYS)
    finder = DiversePaths(network, network.links.values())
    found = finder.least_sharing([Circuit(network.demands["D1"], protected=True)])
    assert found.paths == {"D1": (("AB", "BZ"), ("AD", "DZ"))}


def test_a_partner_stays_and_fiber_without_a_pair_is_not_taken():
    network = changed(twins(THREE_WAYS), "links", DZ={"fiber_pairs": 0})
    finder = DiversePaths(network, network.links.values())
    live, new = network.demands.values()
    found = finder.least_sharing(
        [finder.staying(live, [("AB", "BZ")]), Circuit(new)], [("D1", "D2")]
    )
    assert found.paths == {"D2": (("AC", "CZ"),)}
    shared = finder.risks.shared(new, found.paths["D2"], live, [("AB", "BZ")])
    assert shared == (Exposure("srlg", "duct", 50),)


def test_the_end_of_one_demand_counts_where_the_other_passes_it():
    risks = Risks(make_network(THREE_WAYS, []))
    through, ending = Demand("T", "A", "Z", 1), Demand("E", "D", "B", 1)
    shared = risks.shared(through, [("AD", "DZ")], ending, [("DZ", "BZ")])
    assert {(each.kind, each.name) for each in shared} == {
        ("node", "D"),
        ("link", "DZ"),
        ("node", "Z"),
    }

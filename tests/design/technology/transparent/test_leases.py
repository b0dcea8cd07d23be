"""The transparent search where leases are most of the cost, and its moves of many trunks."""

from dataclasses import replace

import numpy as np
import pytest

from design.technology.transparent.search.anneal import TrunkMoves
from design.technology.transparent.search.chain import TrunkChain
from design.technology.transparent.search.instance import TrunkNumbering
from inventory.catalog import Catalog
from tests.design.technology.transparent.brute_force import least_cost
from tests.design.technology.transparent.test_search import (
    PROTECTIONS,
    run,
    tiny,
    with_gbps,
    with_links,
)
from tests.design.technology.transparent.test_shared_fiber import engine_over
from tests.support import make_network

ONE_TRUNK = TrunkMoves(
    reconfigure_share=0.0,
    ruin_share=0.0,
    new_route_share=0.5,
    trim_share=0.0,
    lumpiness=1.0,
    overload_price=0.0,
)


@pytest.mark.parametrize(("slots", "pairs"), [(384, 1), (100, 2)])
def test_a_leased_pair_that_no_one_trunk_can_save_is_emptied(slots, pairs):
    """Four trunks take 39 slots each of AB. The way round is cheap, but takes more carriers."""
    links = [("AB", "A", "B", 80), ("AC", "A", "C", 650), ("CB", "C", "B", 650)]
    network = make_network(links, [], Catalog(slots_per_pair=slots))
    network = with_links(network, AB={"pair_price": 90_000})
    demands = [(f"d{n}", "AB", 2400) for n in range(4)]
    engine = engine_over(with_gbps(network, *demands, ("c", "AC", 100), ("e", "BC", 100)), "none")
    problem = engine.trunk_problem(engine.problem)
    direct = problem.topology.link_index["AB",]
    trunks = [
        replace(trunk, request=trunk.request.starting_on((direct,), ()))
        if trunk.gbps == 2400
        else trunk
        for trunk in problem.trunks
    ]
    chain = TrunkChain(TrunkNumbering(replace(problem, trunks=trunks)), np.random.default_rng(0))

    def pairs_after(moves):
        chain.anneal(moves, hot=1e-9, cold=1e-9, seconds=0.01)
        return -(-chain.slots_by_edge[direct] // slots)

    assert pairs_after(ONE_TRUNK) == pairs
    assert pairs_after(ONE_TRUNK._replace(ruin_share=0.5)) == 0


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_the_optimum_on_leased_fiber(seed):
    network, protection = tiny(seed), PROTECTIONS[seed % 3]
    leases = {name: {"pair_price": 60 * link.length_km} for name, link in network.links.items()}
    network = with_links(network, **leases)
    design = run(network, protection, work_limit=0.1)
    assert design.lower_bound <= design.cost == least_cost(network, protection, design.cost + 1)

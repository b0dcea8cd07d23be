"""The problem never changes, and live routes are repaired alike for every technology."""

import math
from dataclasses import FrozenInstanceError, replace
from itertools import product

import pytest

from design.engine import Aim
from design.model import Route, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.problem.protectable import is_diverse
from design.problem.requests import RequestMaker
from design.technology.registry import TECHNOLOGIES
from inventory.items import with_traffic_settled
from tests.support import make_network, random_network

LINKS = [("AB", "A", "B"), ("BC", "B", "C"), ("CA", "C", "A"), ("far", "A", "B", 900)]
LIVE = Routing({"ab": (Route(2, ("AB",), ("CA", "BC")),)})

pytestmark = pytest.mark.parametrize("architecture", TECHNOLOGIES)


def network_of(links=LINKS):
    return with_traffic_settled(make_network(links, [("ab", "A", "B", 2), ("bc", "B", "C", 3)]))


def engine_for(network, architecture, live=LIVE):
    options = DesignOptions(architecture=architecture, keep_routes=True, work_limit=0.05)
    return TECHNOLOGIES[architecture].load_engine().for_network(network, options, live, None)


def test_a_search_leaves_its_problem_as_it_was(architecture):
    engine = engine_for(network_of(), architecture)
    problem = engine.problem

    def contents():
        return repr((problem.requests, problem.kept, problem.obstacles, problem.warnings))

    before = contents()
    outcome = engine.search(problem, Monitor(math.inf), None, Aim.PROVE)
    assert outcome.routing.routes.keys() == {"ab", "bc"}
    assert contents() == before
    with pytest.raises(FrozenInstanceError):
        problem.requests = ()
    with pytest.raises(ValueError, match="read-only"):
        problem.kept_loads.add_routes("ab", LIVE.routes["ab"])


def test_a_sound_live_route_is_kept_and_only_the_rest_is_asked(architecture):
    problem = engine_for(network_of(), architecture).problem
    assert problem.kept == LIVE.routes
    assert [request.name for request in problem.requests] == ["bc"]
    assert problem.warnings == ()


def test_a_backup_that_is_gone_is_replaced(architecture):
    problem = engine_for(network_of([x for x in LINKS if x[0] != "CA"]), architecture).problem
    assert problem.kept == {"ab": (Route(2, ("AB",), ("far",)),)}


def test_a_moved_demand_is_told_which_link_was_deleted(architecture):
    problem = engine_for(network_of(LINKS[1:]), architecture).problem
    assert problem.kept == {}
    assert problem.warnings == ("Demand ab was moved, because link AB was deleted.",)


def test_a_moved_demand_is_told_which_link_cannot_be_lit(architecture):
    network = network_of()
    too_long = replace(network.links["AB"], length_km=400)
    network = replace(network, links=network.links | {"AB": too_long})
    problem = engine_for(network, architecture).problem
    assert problem.warnings == ("Demand ab was moved, because link AB can no longer be lit.",)


@pytest.mark.parametrize("survive", ["links", "links,nodes,srlgs"])
def test_a_live_route_is_taken_without_a_search_only_if_no_other_shares_less(architecture, survive):
    options = DesignOptions(architecture=architecture, survive=survive)
    engine = TECHNOLOGIES[architecture].load_engine()
    taken = 0
    for seed in range(4):
        network = with_traffic_settled(random_network(seed, demands=2, groups=2))
        maker = RequestMaker(engine.topology_for(network, options, Routing()))
        topology = maker.topology
        for demand in network.demands.values():
            searched = maker.request_for(demand)
            paths = list(topology.by_length.paths(searched.origin, searched.destination))
            for pair in product(paths[:6], repeat=2):
                named = (topology.named_path(path, searched.origin) for path in pair)
                if request := maker.request_on(demand, Route(demand.wavelengths, *named)):
                    taken += 1
                    assert is_diverse(topology, pair, searched.origin, searched.best)
                    assert request == searched.starting_on(*pair)
    assert taken

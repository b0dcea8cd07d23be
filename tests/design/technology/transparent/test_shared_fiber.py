"""The search on backbones whose logical links share fiber, as a choice of sites makes them."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from design.live.commission import installed
from design.model import Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.result.priced_routing import priced
from design.search.run import Run
from design.sites.backbones import Backbones
from design.technology.transparent.engine import TransparentEngine
from design.technology.transparent.search.chain import TrunkChain
from design.technology.transparent.search.instance import TrunkNumbering
from design.technology.transparent.search.schedule import TrunkCooling
from design.technology.transparent.search.solve import TransparentSearch
from design.technology.transparent.trunk_routes import links_of, routes_of
from design.verify import verify
from inventory.catalog import Catalog
from tests.design.technology.transparent.test_search import PROTECTIONS, with_gbps, with_links
from tests.support import make_network, with_roles


def mesh(seed, slots=52, limited=False):
    """A ring with chords and towns, of which four nodes have traffic. Its fiber has its terms."""
    rng = random.Random(seed)
    nodes = [f"N{n}" for n in range(9)]
    ends = [(nodes[n - 1], nodes[n]) for n in range(9)] + [rng.sample(nodes, 2) for _ in range(3)]
    links = [(f"L{n}", *pair, rng.choice([40, 90, 250, 420])) for n, pair in enumerate(ends)]
    network = make_network(links, [], Catalog(slots_per_pair=slots))
    terms = {
        name: {
            "pair_price": rng.choice([None, 700, 6000]),
            "build_price": rng.choice([None, None, 9000]),
            "fiber_pairs": rng.choice([None, 2, 3]) if limited else None,
        }
        for name in network.links
    }
    cities = rng.sample(nodes, 4)
    demands = [(f"D{n}", rng.sample(cities, 2), rng.choice([100, 400, 1200])) for n in range(7)]
    return with_gbps(with_links(network, **terms), *demands)


def engine_over(network, protection, sites=(), live=None, work=0.05):
    """Return the engine for ROADMs at those of the open junctions that are among `sites`."""
    options = DesignOptions(
        protection, architecture="transparent", work_limit=work, keep_routes=bool(live)
    )
    full = TransparentEngine.for_network(network, options, live, live)
    backbones = Backbones(full.problem.topology, full.problem.live)
    return full.over(backbones.broad(backbones.everywhere & set(sites), live or Routing()))


def searched(engine, start=None, anneals=True):
    """Return the search's own best design, and what the rest of the program makes of it."""
    with Run(engine.problem.options, Monitor(math.inf)) as run:
        search = TransparentSearch(run, engine.trunk_problem(engine.problem, start))
        lit = search.best_design() if anneals else search.best
    routing = lit.routing()
    routes = routes_of(engine.problem.network, engine.problem.options, routing.trunks)
    result = priced(engine.problem, replace(routing, routes=routes))
    assert result.fits
    assert verify(engine.problem.network, result.design) == []
    return lit, result.design


def some_nodes(network, seed):
    return random.Random(seed).sample(list(network.nodes), 3)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_reckons_the_cost_that_is_billed(seed):
    """First on dark fiber, and then on what that has lit, between other sites."""
    network, protection = mesh(seed, limited=seed % 2 == 1), PROTECTIONS[seed % 3]
    lit, first = searched(engine_over(network, protection))
    assert lit.rank.cost == pytest.approx(first.cost)

    more = {f"E{name}": replace(d, name=f"E{name}") for name, d in network.demands.items()}
    grown = replace(installed(network, first), demands=network.demands | more)
    for live in (None, first.routing()):
        engine = engine_over(grown, protection, some_nodes(network, seed) * (not live), live)
        lit, second = searched(engine, live)
        # A path that found no slots is dropped only after its transponders have been counted.
        assert lit.spectrum.unplaced or lit.rank.cost == pytest.approx(second.cost)


@pytest.mark.parametrize("seed", range(4))
def test_the_ledger_stays_that_of_the_routes_through_every_kind_of_move(seed):
    network, protection = mesh(seed, limited=True), PROTECTIONS[seed % 3]
    _, first = searched(engine_over(network, protection, network.nodes))
    engine = engine_over(installed(network, first), protection)
    chain = TrunkChain(
        TrunkNumbering(engine.trunk_problem(engine.problem)), np.random.default_rng(0)
    )
    for stage in TrunkCooling(chain).schedule(heat=8):
        chain.anneal(stage.moves, stage.hot, stage.cold, seconds=0.005)
        snapshot = chain.snapshot()
        recounted = chain.copy(np.random.default_rng(0))
        recounted.restart_from(snapshot)
        assert recounted.cost == snapshot.cost
        assert (recounted.ledger.need == chain.ledger.need).all()
        assert (recounted.ledger.joint.taken == chain.ledger.joint.taken).all()


def fork(**trunk_terms):
    """A lateral from A to the splice S, and on to B and to C. Each has a leased link too.

    From B to C is too far for one span.
    """
    links = [("AS", "A", "S", 5), ("SB", "S", "B", 90), ("SC", "S", "C", 90)]
    network = make_network([*links, ("AB", "A", "B", 60), ("AC", "A", "C", 60)], [])
    direct = {"pair_price": 7000}
    network = with_links(with_roles(network, S="splice"), AS=trunk_terms, AB=direct, AC=direct)
    return with_gbps(network, ("b", "AB", 800), ("c", "AC", 800))


def test_a_link_that_two_lines_cross_is_built_once_for_both():
    """Its price is less than that of two leases, though more than that of one."""
    lit, design = searched(engine_over(fork(build_price=10_000), "none"))
    assert [(item.link, item.cost) for item in design.fiber] == [("AS", 10_000)]
    assert lit.snapshot.cost == design.cost == 10_000 + 4 * 1000 + 4 * 500


def test_two_lines_do_not_both_count_on_the_one_pair_of_a_link():
    lit, design = searched(engine_over(fork(fiber_pairs=1), "none"))
    assert not design.short
    assert lit.snapshot.cost == design.cost == 7000 + 4 * 1000 + 4 * 500


@pytest.mark.parametrize("seed", range(6))
def test_a_start_is_taken_over_whole_with_its_amplifiers_and_its_spectrum(seed):
    engine = engine_over(mesh(seed, slots=40), PROTECTIONS[seed % 3], work=0.1)
    _, first = searched(engine)
    _, again = searched(engine, first.routing(), anneals=False)
    assert again.cost <= first.cost


@pytest.mark.parametrize("seed", range(6))
def test_a_start_between_other_sites_keeps_its_fiber(seed):
    network, protection = mesh(seed), PROTECTIONS[seed % 3]
    _, first = searched(engine_over(network, protection, some_nodes(network, seed)))
    engine = engine_over(network, protection, network.nodes)
    _, taken_over = searched(engine, first.routing(), anneals=False)

    def fiber(design):
        return {
            (trunk.demands, link)
            for trunk in design.trunks
            for path in (links_of(trunk.working), links_of(trunk.backup))
            for link in path
            if path.count(link) == 1  # and not out to a ROADM and back
        }

    assert fiber(taken_over) == fiber(first)


def test_a_roadm_that_light_now_passes_becomes_an_amplifier_and_the_others_stay():
    links = [("AJ", "A", "J", 350), ("JB", "J", "B", 350)]
    network = with_gbps(make_network(links, []), ("a", "AB", 100))
    _, first = searched(engine_over(with_roles(network, J="terminal"), "none"))
    engine = engine_over(network, "none")
    backbone = replace(engine.problem.topology.backbone, optional_terminals=())

    def amplifiers(design):
        return {stop.site for system in design.systems for stop in system.amplifiers}

    _, passing = searched(engine.over(backbone), first.routing(), anneals=False)
    assert amplifiers(passing) == amplifiers(first) | {"J"}
    _, as_a_town = searched(engine, first.routing(), anneals=False)
    assert (amplifiers(as_a_town), as_a_town.cost) == (amplifiers(first), first.cost)


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_a_logical_link_that_cannot_be_lit_is_not_used(protection):
    links = [("short", "A", "B", 50), ("long", "A", "B", 80), ("longer", "A", "B", 90)]
    network = with_gbps(
        make_network([*links, ("BC", "B", "C")], []), ("a", "AB", 400), ("c", "BC", 400)
    )
    engine = engine_over(network, protection)
    for name in ("short", "BC"):
        engine._configurations[engine.problem.topology.link_index[name,]] = []
    for anneals in (False, True):
        _, design = searched(engine, anneals=anneals)
        assert [plan.name for plan in design.short] == ["c"]
        assert {link.name for link in design.links} <= {"long", "longer"}

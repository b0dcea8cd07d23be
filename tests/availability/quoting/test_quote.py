"""Quotes, against every pair of paths and against the redesign that follows a sale."""

import random
from dataclasses import replace
from itertools import product

import pytest

import fiberloom
from availability.quoting.quote import make_quote
from design.given.assemble import assemble_given
from design.live.commission import installed
from design.model import Route
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from inventory.model import Demand
from tests.brute_force import simple_paths
from tests.design.samples import ROUTES, designed, square, write_folder
from tests.design.technology.transparent import triangle
from tests.support import random_network


def live(network, protection="path", **options):
    design = designed(network, protection, **options)
    return installed(network, design), design


def every_sale(network, design, demand):
    """The plan and the cost of each way to add it that gives it all that it asks for."""
    paths = list(simple_paths(list(network.links.values()), demand.origin, demand.destination))
    backups = paths if design.options.scheme_of(demand).protects else [((), frozenset())]
    sold, routing = replace(network, demands=network.demands | {"new": demand}), design.routing()
    for (working, transit), (backup, others) in product(paths, backups):
        if transit.isdisjoint(others) and {*working}.isdisjoint(backup):
            route = Route(demand.wavelengths, working, backup, demand.protection == "dedicated")
            routes = replace(routing, routes=routing.routes | {"new": (route,)})
            trial = assemble_given(sold, design.options, routes)
            if not trial.demands[-1].reason:
                yield trial.demands[-1].routes[0], trial.cost


@pytest.mark.parametrize("seed", range(12))
def test_the_price_and_the_least_latency_are_those_of_enumeration(seed):
    rng, network = random.Random(seed), random_network(seed, demands=5, groups=seed % 2)
    network = replace(
        network, nodes={n: replace(x, role="terminal") for n, x in network.nodes.items()}
    )
    survive = "links,srlgs" if seed % 2 else "links"
    options = DesignOptions(
        ("path", "path", "dedicated")[seed % 3], survive=survive, work_limit=0.01
    )
    design = optimise(network, options, Monitor(60))
    network = installed(network, design)
    own = rng.choice([None, None, "dedicated", "none"])
    demand = Demand("new", *rng.sample(list(network.nodes), 2), rng.randint(1, 40))
    sales = [
        (max(route.working_ms, route.backup_ms or 0), cost)
        for route, cost in every_sale(network, design, replace(demand, protection=own))
    ]
    least_ms = min(sales)[0]
    for limit in (None, sorted(sales)[len(sales) // 3][0], 0.9 * least_ms):
        quote = make_quote(network, design, replace(demand, max_latency_ms=limit), own)
        assert quote.met == (limit is None or limit >= least_ms)
        offered = quote.offered.max_latency_ms
        assert offered == (limit if quote.met else pytest.approx(least_ms, rel=1e-3))
        assert quote.price == min(cost for ms, cost in sales if ms <= (offered or ms) + 1e-9)
        assert quote.price == sum(line.quantity * line.unit_price for line in quote.to_buy)


def test_short_fiber_offers_fewer_wavelengths_or_no_backup():
    network, design = live(square())
    # BC has one module of 40, with 30 spare for a cut of AB, which also calls 10 of bd.
    links = {name: replace(link, fiber_pairs=1) for name, link in network.links.items()}
    links |= {"AB": network.links["AB"]}
    network = replace(network, links=links)
    quote = make_quote(network, design, Demand("new", "A", "B", 50))
    most = quote.offered.wavelengths if quote.offered.protection == "path" else 0
    assert not quote.met and "fiber_pairs" in quote.unmet[0]
    assert not list(every_sale(network, design, Demand("new", "A", "B", most + 1)))
    wider = replace(network, links=links | {"BC": replace(links["BC"], fiber_pairs=2)})
    quote = make_quote(wider, design, Demand("new", "A", "B", 200))
    most = quote.offered.wavelengths
    assert (quote.status, quote.demand["wavelengths"]) == ("protected", most)
    assert list(every_sale(wider, design, Demand("new", "A", "B", most)))
    assert not list(every_sale(wider, design, Demand("new", "A", "B", most + 1)))
    (unprotected,) = quote.alternatives
    assert unprotected.offered.wavelengths == 200
    assert (unprotected.working, unprotected.backup) == (("AB",), ())


def test_short_fiber_offers_fewer_whole_circuits():
    network, design = live(square())
    links = {name: replace(link, fiber_pairs=3) for name, link in network.links.items()}
    network = replace(network, links=links)
    asked = Demand("new", "A", "B", 400, gbps=40_000, given="gbps")
    most = make_quote(network, design, asked, "none").offered.gbps
    offered = make_quote(network, design, replace(asked, client_gbps=625), "none").offered
    assert (offered.gbps, offered.client_gbps) == (most // 625 * 625, 625) and most % 625


def test_a_target_out_of_reach_is_eased_to_one_that_is_proven():
    network, design = live(square())
    quote = make_quote(network, design, Demand("new", "A", "B", 5, max_downtime_min=1))
    assert not quote.met and "No design can meet it" in quote.unmet[0]
    assert 1 < quote.expected_min <= quote.at_most_min <= quote.offered.max_downtime_min
    again = make_quote(network, design, Demand("new", **quote.demand))
    assert (again.met, again.price) == (True, quote.price)


def test_shared_protection_on_a_network_without_any_is_offered_as_dedicated():
    quote = make_quote(*live(square(), "none"), Demand("new", "A", "B", 5), "path")
    assert (quote.met, quote.offered.protection, quote.backup) == (False, "dedicated", ("AC", "BC"))


def test_a_quote_stores_nothing_and_a_sale_costs_what_was_quoted(cli, name, tmp_path):
    fiberloom.import_network(write_folder(tmp_path, square()), name)
    ask = ("quote", name, "C", "B", "--gbps", 1150)
    assert "commission" in cli(*ask).refusal
    routes = [
        {
            "name": key,
            "routes": [
                {"wavelengths": r.wavelengths, "working": [*r.working], "backup": [*r.backup]}
            ],
        }
        for key, (r,) in ROUTES.items()
    ]
    fiberloom.commission(fiberloom.evaluate(name, {"protection": "path", "demands": routes}).id)
    before = fiberloom.load_network(name).revision, fiberloom.designs(name)
    first = cli(*ask, "--json").json
    assert (first["met"], first["working"], first["backup"]) == (True, ["BC"], ["AC", "AB"])
    assert (first["working_ms"], first["backup_ms"]) == (0.98, 3.43)
    assert first["offered"]["wavelengths"] == 12 and 0 < first["expected_min"] < 60
    unmet = cli(*ask, "--max-latency-ms", 2)
    assert unmet.status == 3 and "at most 3.43 ms" in unmet.stdout.partition("nearest")[2]
    assert "Did you mean" in cli("quote", name, "c", "BB", "--gbps", 1).refusal
    assert "not in both" in cli(*ask, "--wavelengths", 1).refusal
    assert (fiberloom.load_network(name).revision, fiberloom.designs(name)) == before

    fiberloom.add_item(name, "demand", {"name": "sold", **first["demand"]})
    redesign = fiberloom.design(name, keep_routes=True, work_limit=0.05)
    assert [fiberloom.OrderLine(**line) for line in first["to_buy"]] == [
        *fiberloom.order(redesign.id).lines
    ]
    second = fiberloom.quote(name, "A", "D", wavelengths=1)
    assert second.pending_price == first["price"] == redesign.cost and second.warnings
    fiberloom.commission(redesign.id)
    assert fiberloom.quote(name, "A", "D", wavelengths=1).price == second.price


def test_a_transparent_quote_has_modes_and_free_slots_and_costs_what_the_redesign_does():
    network, design = installed(triangle.NETWORK, triangle.DESIGN), triangle.DESIGN
    demand = Demand("new", "B", "C", 6, gbps=600, protection="none", given="gbps")
    quote = make_quote(network, design, replace(demand, protection=None), "none")
    ((segment,), backup) = quote.trunk.working, quote.trunk.backup
    assert (quote.met, quote.working, backup, str(quote.offered)[:8]) == (
        True,
        ("BT", "TC"),
        (),
        "600 Gb/s",
    )
    assert quote.price == 2 * 1000 and segment.mode in quote.paths[0].segments[0]
    (carrier,) = segment.carriers
    assert carrier.slot >= 40  # the live carriers on BT end at 39, with no room between them
    sold, routing = replace(network, demands=network.demands | {"new": demand}), design.routing()
    options = replace(design.options, keep_routes=True, work_limit=0.05)
    assert optimise(sold, options, Monitor(60), routing, routing).cost == quote.price

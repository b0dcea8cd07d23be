"""Looking ahead: its schedules are built as they are, and cost what the search reckons."""

import random
import threading
from dataclasses import replace
from itertools import combinations

import pytest

from design.live.commission import installed
from design.model import Client
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.outlook import Groundwork, Outlook
from design.search.run import Run
from design.technology.transparent.ahead import look_ahead
from design.technology.transparent.ahead.posing import problem_of
from design.technology.transparent.ahead.schedule import schedule_of
from design.technology.transparent.ahead.search import PlanSearch
from design.technology.transparent.cards.plans import PlannedCarrier
from design.technology.transparent.growth import Growth
from design.verify import verify
from fiberloom.multiyear.legs import over_legs
from fiberloom.multiyear.years import build_years
from inventory.catalog import Catalog
from inventory.items import with_items
from inventory.model import Demand
from tests.design.technology.transparent.test_cards import CARDS
from tests.fiberloom.multiyear.brute_force import transparent_optimum
from tests.fiberloom.multiyear.samples import planned, tiny
from tests.support import make_network

# Nodes A to E have traffic, and J is a junction without any.
KM = {"AB": 300, "BC": 400, "CD": 500, "DE": 300, "EA": 600, "AJ": 200, "CJ": 300, "DJ": 400}
MESH = [(name, *name, km) for name, km in KM.items()]
ENDLESS = 1e9  # seconds


def demand(name, ends, gbps, **fields):
    return Demand(name, *ends, -(-gbps // 100), gbps=gbps, **fields)


def outlook_of(network, growth, live=None, **options):
    networks = []
    for added in growth:
        network = replace(network, demands=network.demands | {d.name: d for d in added})
        networks.append(network)
    asked = DesignOptions(architecture="transparent", **{"work_limit": 0.04} | options)
    return Outlook(tuple(networks), replace(asked, keep_routes=bool(live)), live, 0.08, 0.1)


def groundwork_of(outlook):
    monitor, live = Monitor(ENDLESS), outlook.live
    alone = (optimise(year, outlook.options, monitor, live, live) for year in outlook.networks)
    return Groundwork(build_years(outlook, monitor).designs, tuple(alone))


def sample(seed, features):
    """Three years of random growth on the mesh."""
    rng = random.Random(seed)
    catalog = Catalog(parts=CARDS if "cards" in features else ())
    network = make_network(MESH, [], catalog)
    columns = {"fiber_pairs": 1} if "limited" in features else {}
    if "leases" in features:
        columns |= {"pair_price": 900, "yearly_pair_price": 400}
    network = with_items(network, "link", [replace(x, **columns) for x in network.links.values()])
    pairs = rng.sample(list(combinations("ABCDE", 2)), 10 if "groom" in features else 5)

    def added(year):
        for number, ends in enumerate(rng.sample(pairs, 4)):
            gbps = rng.choice([10, 20] if "groom" in features else [100, 300, 700, 1500])
            fields = {"client_gbps": rng.choice([None, 10, 100 if gbps >= 100 else 10])}
            if "protection" in features:
                fields["protection"] = rng.choice([None, "none", "dedicated"])
            if "limits" in features:
                fields |= rng.choice([{}, {"avoid": ("AJ",)}, {"max_latency_ms": 6.5}])
            if fields["client_gbps"] == 10:
                gbps = min(gbps, 100)
            yield demand(f"{year}.{number}", ends, gbps, **fields)

    live = None
    if "live" in features:
        first = outlook_of(network, [added("live")], groom="groom" in features)
        design = optimise(first.networks[0], first.options, Monitor(ENDLESS))
        network, live = installed(first.networks[0], design), design.routing()
    return outlook_of(network, map(added, range(3)), live, groom="groom" in features, seed=seed)


def places(routing):
    """Each demand's hubs, and every carrier that it rides, on its backup too."""
    found = {(name, routing.hubs.get(name, ())) for name in routing.routes}
    for trunk in routing.trunks:
        protected = set(trunk.demands).difference(trunk.unprotected)
        for riders, segments in ((trunk.demands, trunk.working), (protected, trunk.backup)):
            found.update(
                (
                    name,
                    segments is trunk.backup,
                    frozenset(zip(segment.links, carrier.pairs, strict=True)),
                    (carrier.slot, segment.mode_of(carrier), *sorted(carrier.parts)),
                )
                for segment in segments
                for carrier in segment.carriers
                for name in [client.demand for client in carrier.clients] or riders
            )
    return found


def check_schedule(outlook):
    """Build the schedule that is found. Every year must be sound, and be just as it was planned."""
    known = groundwork_of(outlook)
    (schedule,) = over_legs(look_ahead, outlook, known, optimise, Monitor(ENDLESS))
    years = build_years(outlook, Monitor(ENDLESS), schedule)
    before = places(outlook.live) if outlook.live else set()
    by_year = zip(years.networks, years.designs, schedule, known.year_by_year, strict=True)
    for network, design, routing, as_it_comes in by_year:
        assert verify(network, design) == []
        built = places(design.routing())
        assert before <= built
        assert places(routing) <= built
        if not as_it_comes.short:
            assert not design.short
            assert places(routing) == built
        before = built
    return years


@pytest.mark.parametrize(
    "features",
    [
        ("live", "protection", "limited"),
        ("cards", "live", "leases"),
        ("groom", "limits"),
    ],
    ids=" ".join,
)
def test_a_schedule_is_built_as_it_is_and_moves_nothing(features):
    last = check_schedule(sample(0, features)).designs[-1]
    assert bool(last.routing().hubs) == ("groom" in features)


def test_new_partners_stay_apart():
    network = make_network([("AB", "A", "B"), ("BC", "B", "C"), ("CA", "C", "A")], [])
    growth = [[demand("one", "AB", 100)], [demand("two", "AB", 100, diverse_from=("one",))]]
    last = check_schedule(outlook_of(network, growth, protection="none")).designs[-1]
    assert sorted(plan.routes[0].working for plan in last.demands) == [("AB",), ("CA", "BC")]


@pytest.mark.parametrize("features", [(), ("cards", "protection")], ids=" ".join)
def test_the_search_minimises_the_present_value_of_what_is_built(features):
    outlook = sample(1, features)
    problem = problem_of(outlook, groundwork_of(outlook))
    with Run(problem.options, Monitor(ENDLESS)) as run:
        best = PlanSearch(run, problem).best_design()
    years = build_years(outlook, Monitor(ENDLESS), schedule_of(outlook, best))
    assert years.present_value == pytest.approx(best.rank.cost * outlook.equipment_weight(2))


@pytest.mark.parametrize("seed", [2, 3])
def test_tiny_plans_are_the_best_there_are(seed):
    network, growth, rates = tiny(seed, "transparent")
    plan = planned(network, growth, rates, architecture="transparent", work_limit=0.2).plan
    assert plan.present_value == pytest.approx(transparent_optimum(network, growth, "path", rates))


def test_the_first_year_takes_the_mode_that_its_growth_fills():
    network = make_network([("AB", "A", "B", 80)], [])
    growth = [[demand("now", "AB", 100)], [demand("later", "AB", 700)]]
    first, second = check_schedule(outlook_of(network, growth, protection="none")).designs
    assert [segment.mode for trunk in first.trunks for segment in trunk.working] == ["800G"]
    assert second.cost == 0


def test_growth_gets_a_trunk_of_its_own_where_that_saves_a_regenerator():
    """The fast modes must be regenerated at B, and 100G need not."""
    usual = Catalog().without_penalties()
    fast = (replace(usual.mode(name), max_km=100) for name in ("600G", "800G"))
    catalog = replace(usual, modes=(usual.mode("100G"), *fast))
    network = make_network([("AB", "A", "B", 80), ("BC", "B", "C", 80)], [], catalog)
    growth = [[demand("now", "AC", 800), demand("near", "AB", 100)], [demand("later", "AC", 100)]]
    outlook = outlook_of(network, growth, protection="none")
    assert len(groundwork_of(outlook).alone[-1].trunks) == 2
    _, second = check_schedule(outlook).designs
    assert ("later",) in [trunk.demands for trunk in second.trunks]
    assert second.cost == 2 * catalog.transponder_price


def test_each_fiber_pair_is_lit_when_it_is_first_needed():
    """A pair holds 29 carriers of 800G."""
    network = make_network([("AB", "A", "B", 80), ("BC", "B", "C", 80)], [])
    growth = [
        [demand(f"{ends} {year}", ends, 800 * 10) for ends in ("AB", "AC", "BC")]
        for year in range(3)
    ]
    years = check_schedule(outlook_of(network, growth, protection="none"))
    pairs = [[link.fiber_pairs for link in design.links] for design in years.designs]
    assert pairs == [[1, 1], [2, 2], [3, 3]]


def test_lines_that_share_fiber_keep_their_pairs():
    """ROADMs are so dear that light passes the junction."""
    links = [("AJ", "A", "J", 30), ("BJ", "B", "J", 30), ("CJ", "C", "J", 30)]
    network = make_network(links, [], Catalog(roadm_degree_price=50_000))
    network = with_items(
        network, "link", [replace(x, pair_price=9) for x in network.links.values()]
    )
    growth = [
        [demand("AC 0", "AC", 800 * 20)],
        [demand("AB 1", "AB", 800 * 20)],
        [demand("AC 2", "AC", 800 * 20)],
    ]
    designs = check_schedule(outlook_of(network, growth, protection="none")).designs
    assert "J" not in designs[-1].terminals
    assert [max(link.fiber_pairs for link in design.links) for design in designs] == [1, 2, 3]
    assert [sum(item.cost for item in design.fiber) for design in designs] == [18, 18, 18]


def test_early_demands_keep_their_place_when_the_fiber_runs_out():
    network = make_network([("AB", "A", "B", 80)], [])
    network = with_items(network, "link", [replace(network.links["AB"], fiber_pairs=1)])
    small = [demand(f"small {number}", "AB", 800 * 4) for number in range(3)]
    growth = [[demand("first", "AB", 100)], [demand("large", "AB", 800 * 24)], small]
    years = check_schedule(outlook_of(network, growth, protection="none"))
    assert [[plan.name[:5] for plan in design.short] for design in years.designs] == [
        [],
        [],
        ["small", "small"],
    ]


def test_it_repeats_under_a_work_limit_and_yields_nothing_once_stopped():
    outlook = sample(2, ())
    known = groundwork_of(outlook)
    first, again = (list(look_ahead(outlook, known, optimise, Monitor(ENDLESS))) for _ in range(2))
    assert first
    assert first == again
    stop = threading.Event()
    stop.set()
    assert not list(look_ahead(outlook, known, optimise, Monitor(ENDLESS, stop=stop)))


def test_early_clients_fill_the_first_carrier_and_live_ones_stay():
    names = "live", "early", "soon", "late"
    demands = {name: demand(name, "AB", 100, client_gbps=100) for name in names}
    growth = Growth((1.0, 1.0, 1.0), {"live": 2, "early": 2, "soon": 1, "late": 0})
    mode = Catalog().mode("200G")
    plan = tuple(
        PlannedCarrier(mode, tuple(Client(name, 100) for name in its), ((), ()), frozenset())
        for its in (("soon", "early"), ("live", "late"))
    )
    filled = growth.filled_in_turn(plan, demands, {"live"})
    assert [[c.demand for c in one.clients] for one in filled] == [
        ["soon", "late"],
        ["live", "early"],
    ]
    assert [growth.lit_from(carrier) for carrier in filled] == [1, 2]

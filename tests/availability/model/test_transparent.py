"""Downtime of transparent designs, against an enumeration that looks at every slot."""

from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest

from availability.diagnosis.causes import find_causes
from availability.diagnosis.whatif import replay
from availability.targets.reasons import out_of_reach
from design.given.assemble import assemble_given
from design.model import Carrier, Route, Routing, Segment, System, Trunk
from design.options import DesignOptions
from inventory.catalog import Catalog, Reliability
from tests.availability.enumeration import States, by_priority, every, some, works
from tests.availability.methods.test_estimate import with_targets
from tests.availability.methods.test_methods import NEVER, rows
from tests.availability.targets.test_targets import planned, targeted
from tests.design.technology.transparent.triangle import DESIGN, NETWORK
from tests.support import make_network, random_network

OFTEN = Catalog(
    fiber=Reliability(3e-6, 12),
    te=Reliability(1e-3, 2),
    oxc=Reliability(1e-3, 5),
    amplifier=NEVER,
)
# Of the triangle: the ROADMs that each link brings to a path.
ROADMS = {"AB": ["A", "B"], "BT": ["B"], "TC": ["C"], "AC": ["A", "H1600", "C"]}


def enumerated(network, design):
    """The worst case and the figure under priority."""
    catalog, states = network.catalog, States()
    roadms = {site: states.component(works(catalog.oxc)) for site in ("A", "B", "C", "H1600")}
    links = {
        name: states.component(works(catalog.fiber) ** link.length_km)
        & every(roadms[site] for site in ROADMS[name])
        for name, link in network.links.items()
    }

    def transponders(trunk, side):
        near, far = (len(segment.carriers) for segment in (side[0], side[-1]))
        found = Counter({trunk.origin: near, trunk.destination: far})
        return found + Counter({"H1600": near + far} if len(side) > 1 else {})

    def lit(number):
        return states.component(works(catalog.te) ** number)

    spare = {node.name: node.spare_transponders for node in design.nodes} | {"H1600": 16}
    pieces = []
    for trunk in design.trunks:
        own, theirs = (transponders(trunk, side) for side in (trunk.working, trunk.backup))
        p = SimpleNamespace(demand=trunk.demands[0], route=0, shared=not trunk.dedicated)
        p.needs = dict(theirs - own if p.shared else theirs)
        p.spare_lit = {site: lit(number) for site, number in p.needs.items()}
        p.lit_once = lit(own.total() * p.shared)
        working, backup = (
            every(links[name] for segment in side for name in segment.links)
            for side in (trunk.working, trunk.backup)
        )
        p.down = ~(working & lit(own.total() * (not p.shared)))
        p.wants, p.usable = p.down & backup, backup & every(p.spare_lit.values())
        for site, number in {} if p.shared else p.needs.items():
            spare[site] -= number
        for segment in trunk.backup:
            for slot in (c.slot + n for c in segment.carriers for n in range(4)):
                half = segment.to_hut is None if trunk.origin == "A" else segment.to_hut is not None
                p.needs |= {(k, k == "AC" and half, slot): 1 for k in segment.links}
        spare |= {stock: 1 for stock in p.needs if stock not in spare}
        pieces.append(p)

    def worst(p):
        def load(stock):
            return sum(
                q.needs.get(stock, 0)
                * (q.wants & every(up for site, up in q.spare_lit.items() if site not in p.needs))
                for q in pieces
                if q.shared
            )

        short = some(load(stock) > spare[stock] for stock in p.needs if p.shared)
        return states.probability(~p.lit_once | p.down & (~p.usable | short))

    return {p.demand: worst(p) for p in pieces}, by_priority(network, states, pieces, spare)


def rival_of_d1(slot, spare_at_a=6, dedicated=False):
    """d3, which the cut of AB calls with d1, gets other slots, or A fewer transponders."""
    *others, trunk = DESIGN.trunks
    backup = tuple(
        replace(s, carriers=tuple(replace(c, slot=c.slot - 24 + slot) for c in s.carriers))
        for s in trunk.backup
    )
    more = 1 if dedicated else 0
    a, b, c = DESIGN.nodes
    nodes = (
        replace(a, spare_transponders=spare_at_a + more),
        replace(b, spare_transponders=6 + more),
    )
    trunks = (*others, replace(trunk, backup=backup, dedicated=dedicated))
    return replace(DESIGN, trunks=trunks, nodes=(*nodes, c))


@pytest.mark.parametrize(
    "design", [DESIGN, rival_of_d1(23), rival_of_d1(24, 5), rival_of_d1(24, dedicated=True)]
)
def test_every_method_agrees_with_enumeration(design):
    for catalog in (replace(OFTEN, oxc=NEVER), replace(OFTEN, te=NEVER)):
        network = replace(NETWORK, catalog=catalog)
        network = with_targets(network, d3=1e5) if catalog.te == NEVER else network
        worst, fair = enumerated(network, design)
        for name, row in rows(network, design, "exact").items():
            assert row.low == row.high == pytest.approx(worst[name], rel=1e-9)
        for name, row in rows(network, design, "report").items():
            assert 0.95 * worst[name] < row.unavailability < 1.5 * worst[name]
        for method, settings in (("estimate", {}), ("simulate", {"years": 600})):
            for rule, truth in (("worst-case", worst), ("priority", fair)):
                found = rows(network, design, method, contention=rule, **settings)
                figures = {name: row.unavailability for name, row in found.items()}
                assert figures == pytest.approx(truth, rel=0.06)


@pytest.mark.parametrize(
    ("design", "reason"),
    [
        (rival_of_d1(23), "another backup is using its slots on link"),
        (rival_of_d1(24, 5), "A has 2 spare transponders left of the 3 needed"),
    ],
)
def test_whatif_says_which_resource_ran_out(design, reason):
    first, _, third = replay(NETWORK, design, ["H"]).demands
    assert (first.status, third.status) == ("restored", "lost")
    assert reason in third.reason


def test_a_backup_that_comes_back_up_a_lateral_contends_on_the_pair_that_it_takes_there():
    """Light passes J. The backup of ab goes down to the ROADM at C, and up on another pair."""
    ends = {"0": "CJ", "AJ": "AJ", "JB": "JB", "AB": "AB", "CB": "CB"}
    links = [(name, *nodes, 20) for name, nodes in ends.items()]
    network = make_network(links, [("ab", "A", "B", 1), ("cb", "C", "B", 1)])

    def lit(path, pairs):
        return (Segment(path, "100G", 0, (Carrier(0, pairs),)),)

    trunks = (
        Trunk(("ab",), "A", "B", lit(("AB",), (0,)), lit(("AJ", "0", "0", "JB"), (0, 0, 1, 0))),
        Trunk(("cb",), "C", "B", lit(("CB",), (0,)), lit(("0", "JB"), (1, 0))),
    )
    routes = {t.demands[0]: (Route(1, t.working[0].links, t.backup[0].links),) for t in trunks}
    runs = ("AB",), ("CB",), ("0", "AJ"), ("0", "JB")
    systems = tuple(System(run, 0, 0, 40, (), (), {1: 1}) for run in runs)
    routing = Routing(routes, trunks=trunks, systems=systems)
    design = assemble_given(network, DesignOptions(architecture="transparent"), routing, ["J"])
    assert replay(network, design, ["AB", "CB"]).names("lost") == ["cb"]


def test_amplifiers_count_for_each_pair_that_a_path_uses():
    """d1 works over 3 amplifiers, and its backup passes 42 to C and 3 more to B."""
    catalog = replace(OFTEN, fiber=NEVER, te=NEVER, oxc=NEVER, amplifier=Reliability(1e-4, 4))
    alone = replace(DESIGN, trunks=DESIGN.trunks[:1], demands=DESIGN.demands[:1])
    up = works(catalog.amplifier)
    for method in ("report", "exact", "estimate"):
        found = rows(replace(NETWORK, catalog=catalog), alone, method)["d1"]
        assert found.unavailability == pytest.approx((1 - up**3) * (1 - up**45))


def test_the_demands_of_a_trunk_share_its_fate_and_its_causes():
    network = replace(
        NETWORK, demands=NETWORK.demands | {"d0": replace(NETWORK.demands["d2"], name="d0")}
    )
    first, second, third = DESIGN.trunks
    design = replace(
        DESIGN,
        trunks=(first, replace(second, demands=("d2", "d0")), third),
        demands=(*DESIGN.demands, replace(DESIGN.demands[1], name="d0")),
    )
    cut = replay(network, design, ["T"])
    assert (cut.names("restored"), cut.exposed) == (["d0", "d2"], ["d0", "d1", "d2", "d3"])
    found = rows(network, design, "exact")
    assert found["d0"].high == found["d2"].high
    shares = Counter()
    for cause in find_causes(network, design, found["d2"]):
        shares[cause.kind, cause.role] += cause.share
    retuned = 2 * network.catalog.te.unavailability / found["d2"].high
    assert shares["coherent_transponder", "both"] == pytest.approx(retuned, rel=0.02)
    assert {kind for kind, _ in shares} == {
        "fiber",
        "roadm",
        "coherent_transponder",
        "line_amplifier",
    }


def test_targets_buy_a_dedicated_backup_or_safer_routes_and_a_missed_one_says_why():
    network = random_network(2, nodes=6, links=10, demands=6)
    demands = {n: replace(d, wavelengths=4, gbps=400) for n, d in network.demands.items()}
    network = replace(network, demands=demands)
    base = planned(network, architecture="transparent")
    loose = planned(targeted(network, dict.fromkeys(demands, 500)), architecture="transparent")
    assert loose.target_price == 0 and not any(trunk.dedicated for trunk in loose.trunks)
    # A shared backup cannot mend the transponders that retune to it: 7 minutes a year.
    assert min(plan.at_most_min for plan in base.demands) > 11
    minutes = {"D0": 6, "D1": 4.15, "D2": 4}
    design = planned(targeted(network, minutes), architecture="transparent", work_limit=0.4)
    met, far, never = design.demands[:3]
    assert met.target_met and met.routes[0].dedicated and design.target_price > 0
    assert out_of_reach(protected=True) in far.reason
    assert far.routes[0].dedicated
    assert "two end ROADMs alone" in never.reason


def test_a_target_takes_a_trunk_round_a_duct_that_has_no_rate():
    links = [("one", "A", "B", 60, ["duct"]), ("two", "A", "B", 60, ["duct"])]
    network = make_network([*links, ("AC", "A", "C"), ("CB", "C", "B")], [("D", "A", "B", 4)])
    network = replace(network, demands={"D": replace(network.demands["D"], gbps=400)})
    (cheap,) = planned(network, architecture="transparent").demands[0].routes
    (plan,) = planned(targeted(network, {"D": 50}), architecture="transparent").demands
    assert len(cheap.backup) == 1 and plan.target_met and plan.routes[0].backup == ("AC", "CB")

"""The verifier on limits and classes of service: sound designs pass, and planted faults do not."""

from dataclasses import replace
from typing import get_args

import pytest

from design.live.commission import installed
from design.live.renaming import NewNames, renamed
from design.model import BreachKind, Detour, FiberCost, Route, Routing
from design.verify import verify
from tests.design.samples import designed, edited, square
from tests.design.verify.test_verify import caught
from tests.support import make_network


def changed(network, table, name, **changes):
    items = getattr(network, table)
    return replace(network, **{table: items | {name: replace(items[name], **changes)}})


def classes(protection):
    """Three demands on one link of a triangle: one of each class."""
    links = [("AB", "A", "B", 50), ("BC", "B", "C", 60), ("AC", "A", "C", 70)]
    network = make_network(links, [(n, "A", "B", w) for n, w in (("x", 1), ("y", 2), ("z", 4))])
    network = changed(network, "demands", "y", protection="dedicated")
    network = changed(network, "demands", "z", protection="none")
    link, round_it = protection == "link", ("AC", "BC")
    routes = {
        "x": (Route(1, ("AB",), round_it if protection in ("path", "dedicated") else ()),),
        "y": (Route(2, ("AB",), round_it, True, link),),
        "z": (Route(4, ("AB",), without_detours=link),),
    }
    routing = Routing(routes, {"AB": (Detour(1, round_it),)} if link else {})
    return network, designed(network, protection, routing)


@pytest.mark.parametrize("protection", ["path", "link", "dedicated", "none"])
def test_classes_of_service_under_every_scheme(protection):
    network, design = classes(protection)
    assert (verify(network, design), design.short) == ([], ())
    spare = 2 if protection == "none" else 3
    assert [link.spare for link in design.links] == [0, spare, spare]
    assert caught(network, edited(design, "links", "AC", spare=spare - 1), f"AC has {spare - 1}")
    assert caught(network, edited(design, "demands", "z", reason="?"), "yet a reason")
    assert caught(network, edited(design, "demands", "z", status="protected"), "it is lost")


def with_route(design, name, **changes):
    (plan,) = (plan for plan in design.demands if plan.name == name)
    return edited(design, "demands", name, routes=(replace(plan.routes[0], **changes),))


def test_a_route_that_detours_carry_has_no_backup():
    network, design = classes("link")
    assert caught(network, with_route(design, "y", without_detours=False), "must be `without_")
    assert caught(network, with_route(design, "z", without_detours=False), "lost when link AB")
    network, design = classes("path")
    assert caught(network, with_route(design, "z", without_detours=True), "has no detours")


@pytest.mark.parametrize("field", ["working_km", "backup_km", "working_ms", "backup_ms"])
@pytest.mark.parametrize(("protection", "backup_km"), [("path", 3200), ("link", 3700)])
def test_lengths_are_measured_again(protection, backup_km, field):
    design = designed(square(), protection)
    route = design.demands[1].routes[0]
    assert (route.working_km, route.backup_km) == (400, backup_km)
    for wrong in (None, getattr(route, field) * 1.0001):
        assert caught(square(), with_route(design, "bd", **{field: wrong}), f"`{field}` is {wrong}")


# For demand ab, whose 300 km are restored over the 600 of AC and BC: a limit kept, and one broken.
LIMITS = {
    "max_latency_ms allows": ("demands", "ab", "max_latency_ms", 2.94, 2.939),
    "it uses C, which": ("demands", "ab", "avoid", ("D", "A"), ("C",)),
    "it uses AC, which": ("demands", "ab", "avoid", ("CD",), ("AC",)),
    "it shares spare": ("demands", "ab", "protection", None, "dedicated"),
    "link BC has too few fiber pairs": ("links", "BC", "fiber_pairs", 1, 0),
}


@pytest.mark.parametrize("protection", ["path", "link"])
@pytest.mark.parametrize("text", LIMITS)
def test_a_breach_is_named_and_only_given_or_kept_routes_have_one(text, protection):
    table, name, field, *values = LIMITS[text]
    easy, tight = (changed(square(), table, name, **{field: value}) for value in values)
    assert verify(easy, designed(easy, protection)) == []
    chosen = designed(tight, protection)
    given = replace(chosen, given=True)
    assert verify(tight, given) == []
    assert verify(tight, designed(tight, protection, keep_routes=True)) == []
    assert caught(tight, chosen, text) and caught(tight, chosen, "neither given nor kept")
    hidden = edited(
        given, "demands", "ab", breaches=(), breach_kinds=(), breach_links=(), reason=None
    )
    assert caught(tight, hidden, text) and caught(tight, hidden, "no breach says so")
    assert caught(tight, edited(given, "demands", "ab", reason=None), "no reason is given")
    assert caught(easy, given, "yet a breach says")


def breaching(text):
    """Return a network in which ab breaks one limit, and a sound design of given routes."""
    table, name, field, _, value = LIMITS[text]
    network = changed(square(), table, name, **{field: value})
    return network, replace(designed(network), given=True)


@pytest.mark.parametrize(
    ("text", "kind"),
    list(zip(LIMITS, ["latency", "avoid", "avoid", "dedicated", "fiber-pairs"], strict=True)),
)
def test_a_breach_is_known_by_its_kind_and_not_by_its_words(text, kind):
    network, design = breaching(text)
    assert design.demands[0].breach_kinds == (kind,)
    reworded = edited(design, "demands", "ab", breaches=("Zu weit.",), reason="Siehe oben.")
    assert verify(network, reworded) == []
    for other in set(get_args(BreachKind)) - {kind}:
        mistaken = edited(design, "demands", "ab", breach_kinds=(other,))
        assert caught(network, mistaken, "no breach says so")
        says = "1 breaches say" if other == "diverse-from" else "a breach says"
        assert caught(network, mistaken, f"yet {says} {other!r}")
    assert caught(network, edited(design, "demands", "ab", breach_kinds=()), "no breach says so")
    assert caught(network, edited(design, "demands", "ab", breaches=()), "0 `breaches`, and 1")
    twice = edited(design, "demands", "ab", breaches=("a", "b"), breach_kinds=(kind, kind))
    assert caught(network, twice, f"yet a breach says {kind!r}")


@pytest.mark.parametrize(
    ("links", "fault"),
    [((), "0 `breach_links`"), (("AC",), "on link AC"), (("BC", "BC"), "2 `breach_links`")],
)
def test_a_breach_of_fiber_pairs_names_its_link(links, fault):
    network, design = breaching("link BC has too few fiber pairs")
    assert design.demands[0].breach_links == ("BC",)
    assert caught(network, edited(design, "demands", "ab", breach_links=links), fault)


def test_a_breach_follows_its_link_to_a_new_name():
    network, design = breaching("link BC has too few fiber pairs")
    tables = network.nodes, network.links, network.huts, network.demands
    names = NewNames(*({name: f"new {name}" for name in table} for table in tables))
    assert renamed(design, names).demands[0].breach_links == ("new BC",)


def test_the_stretch_is_worked_out_again():
    design = replace(designed(square(), max_stretch=5.34), given=True)
    assert [plan.max_km for plan in design.demands] == [3204, 17088, 18156]
    assert (verify(square(), design), design.short) == ([], ())
    assert caught(square(), edited(design, "demands", "ab", max_km=3205), "limits give 3204")
    links = [("a", "A", "B", 10), ("b", "A", "B", 20), ("c", "A", "B", 31)]
    network = make_network(links, [("x", "A", "B", 1)])
    loose = designed(network, routes=Routing({"x": (Route(1, ("a",), ("c",)),)}), max_stretch=1.55)
    assert verify(network, loose) == []
    tight = replace(loose, options=replace(loose.options, max_stretch=1.5))
    assert caught(network, tight, "it takes 31 km, and --max-stretch allows 30")


@pytest.mark.parametrize("avoid", ["round", "X"])
def test_a_backup_may_repeat_what_only_avoided_fiber_goes_round(avoid):
    links = [
        ("a", "A", "B"),
        ("b", "A", "B"),
        ("c", "B", "C"),
        ("round", "A", "X"),
        ("x", "X", "C"),
    ]
    network = make_network(links, [("d", "A", "C", 1)])
    routes = Routing({"d": (Route(1, ("a", "c"), ("b", "c")),)})
    assert caught(network, designed(network, routes=routes), "both use link c")
    network = changed(network, "demands", "d", avoid=(avoid,))
    assert verify(network, designed(network, routes=routes)) == []


def leased():
    return changed(square(), "links", "AB", pair_price=100, build_price=1000, fiber_pairs=1)


def with_fiber(design, *items):
    return replace(design, fiber=tuple(FiberCost(*item) for item in items))


BUILD, PAIR = ("AB", "build", 1, 1000), ("AB", "pair", 1, 100)
PLANTED = {
    "0 pairs are leased, and it should be 1": lambda d: with_fiber(d, BUILD),
    "0 builds are listed": lambda d: with_fiber(d, PAIR),
    "2 builds are listed": lambda d: with_fiber(d, BUILD, BUILD, PAIR),
    "1 builds are done already": lambda d: with_fiber(d, ("AB", "build", 1, 0, True), PAIR),
    "1 leased pairs are lit today": lambda d: with_fiber(d, BUILD, ("AB", "pair", 1, 0, True)),
    "costed at 99.00, not 100.00": lambda d: with_fiber(d, BUILD, ("AB", "pair", 1, 99)),
    "a quantity of 0": lambda d: with_fiber(d, BUILD, PAIR, ("BC", "pair", 0, 0)),
    "XY is not lit, but its fiber": lambda d: with_fiber(d, BUILD, PAIR, ("XY", "pair", 1, 0)),
    "equipment and fiber add up": lambda d: replace(d, cost=d.cost - 1000),
    "The value is": lambda d: replace(d, value=d.value - 100),
    "0 pairs are lit, and it should be 1": lambda d: edited(d, "links", "AB", fiber_pairs=0),
}


@pytest.mark.parametrize("text", PLANTED)
def test_planted_fault_of_fiber(text):
    design = designed(leased())
    assert (design.cost - designed(square()).cost, verify(leased(), design)) == (1100, [])
    assert caught(leased(), PLANTED[text](design), text)


def test_installed_systems_take_pairs_and_are_not_paid_for_again():
    first = designed(leased())
    network = installed(leased(), first)
    assert verify(network, again := designed(network)) == []
    assert (again.cost, again.value) == (0, first.cost)
    assert caught(network, first, "0 leased pairs are lit today, and it should be 1")
    assert caught(network, first, "0 builds are done already")
    units = {n: replace(u, size=20) if u.size > 1 else u for n, u in network.equipment.items()}
    idle = replace(network, equipment=units)
    assert caught(idle, first, "Link AB: 1 pairs are lit, and it should be 2")
    assert caught(idle, first, "link AB has too few fiber pairs")

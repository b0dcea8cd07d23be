"""What a sale promises, and what edits, imports and designs make of that."""

import json
from dataclasses import replace

import pytest

from design.given.evaluate import evaluate_routes
from fiberloom_common.errors import InputError
from inventory import editing
from inventory.exporting import export
from inventory.importing.assembly import assemble
from inventory.importing.options import ImportOptions
from inventory.importing.reading import read_files, read_network
from tests.availability.quoting.selling import Carrier, plan_of, slots, ways
from tests.support import CASES, make_network

# Three ways from A to B. The two shorter ones leave A in one duct.
THREE_WAYS = [
    ("AB", "A", "B", 60, ["duct"]),
    ("AC", "A", "C", 40, ["duct"]),
    ("CB", "C", "B", 40),
    ("AD", "A", "D", 70),
    ("DB", "D", "B", 70),
]
BOTH = pytest.mark.parametrize("architecture", ["opaque", "transparent"])


def case(name, **options):
    network = read_network([*(CASES / name).glob("*.csv")], "n").network
    if options:
        return Carrier(network, **options)
    routes = json.loads((CASES / name / "routes.json").read_text())
    return Carrier(network, evaluate_routes(network, routes))


def three_ways(architecture="opaque", protection="path", links=THREE_WAYS):
    """Return a network on which each link is lit, by a circuit that has no backup."""
    network = make_network(links, [(f"on {name}", a, b, 1) for name, a, b, *_ in links])
    demands = {
        name: replace(demand, protection="none", max_latency_ms=0.35)
        for name, demand in network.demands.items()
    }
    network = replace(network, demands=demands)
    return Carrier(network, architecture=architecture, protection=protection)


def sold(architecture="opaque"):
    carrier = three_ways(architecture)
    return carrier, carrier.sell("S", carrier.quote("A", "B", wavelengths=4))


def test_two_sales_both_keep_their_routes_and_slots():
    carrier = case("sold-route-swapped", architecture="transparent", survive="links,nodes")
    carrier.sell("first", carrier.quote("C", "A", wavelengths=2))
    second = carrier.sell("second", carrier.quote("D", "A", wavelengths=8))
    assert second.pending_price == carrier.quotes["first"].price
    order = carrier.order(work_limit=0.05)
    for name, quote in carrier.quotes.items():
        assert plan_of(order, name).routes == quote.routes
        assert slots(order.trunks, name) == slots(quote.trunks, "new")
    assert order.cost <= second.pending_price + second.price


def test_an_order_with_detours_costs_no_more_than_its_quote():
    carrier = case("quote-below-redesign", protection="link", survive="links,srlgs")
    carrier.apply(editing.delete, "demand", "D1", False)
    quote = carrier.sell("S", carrier.quote("A", "B", wavelengths=12))
    order = carrier.order(work_limit=0.1)
    assert order.cost <= quote.price + quote.pending_price
    assert (plan_of(order, "S").routes, plan_of(order, "S").moved_because) == (quote.routes, None)


@pytest.mark.parametrize(
    "asked", [{"protection": "none"}, {"protection": "dedicated"}, {"partner": "second"}]
)
def test_a_quote_neither_moves_nor_charges_for_another_circuit(asked):
    carrier = case("quote-charges-for-other-circuits")
    quote = carrier.sell("S", carrier.quote("B", "C", gbps=10, **asked))
    cards = {line.site for line in quote.to_buy if line.kind == "coherent_transponder"}
    assert cards == {"B", "C"} and quote.pending_price == 0
    assert quote.price == 2000 or asked != {"protection": "none"}
    order = carrier.order()
    assert slots(order.trunks, "U") == slots(carrier.design.trunks, "U")
    assert order.cost == quote.price


def test_a_backup_keeps_out_of_a_shared_duct_unless_only_cuts_are_asked():
    carrier = case("quote-1plus1-in-one-duct")
    quote = carrier.quote("A", "B", "dedicated", gbps=400)
    assert quote.met and ("AD", "DB") in (quote.working, quote.backup) and not quote.exposure
    assert "duct" in carrier.quote("A", "B", "dedicated", ("links",), gbps=400).exposure


@BOTH
@pytest.mark.parametrize("protection", ["none", "path"])
def test_surviving_more_than_the_live_design_takes_a_dedicated_backup(architecture, protection):
    carrier = three_ways(architecture, protection)
    quote = carrier.sell("S", carrier.quote("A", "B", None, ("links", "srlgs"), wavelengths=1))
    assert quote.met and quote.offered.protection == "dedicated"
    order = carrier.order()
    assert plan_of(order, "S").exposed == () and order.cost == quote.price


def test_what_cannot_be_survived_is_named_and_is_not_met():
    carrier = three_ways(links=THREE_WAYS[:3])
    assert carrier.quote("A", "B", wavelengths=1).met
    quote = carrier.quote("A", "B", None, ("links", "srlgs"), wavelengths=1)
    assert not quote.met and "duct" in quote.unmet[0] and quote.offered.survive == ()


@BOTH
def test_a_diverse_pair_has_one_price_and_both_are_kept(architecture):
    carrier = three_ways(architecture)
    quote = carrier.sell("S", carrier.quote("A", "B", partner="second", wavelengths=4))
    assert quote.met and ("AD", "DB") in (quote.working, quote.partner.working)
    assert quote.working != quote.partner.working and quote.offered.protection == "none"
    order = carrier.order()
    assert order.cost == quote.price and not order.short
    assert [plan_of(order, name).routes for name in ("S", "S-2")] == [
        quote.routes,
        quote.partner.routes,
    ]


@BOTH
def test_a_pair_that_must_share_a_duct_says_so_and_keeps_its_routes_if_sold(architecture):
    carrier = three_ways(architecture, links=THREE_WAYS[:3])
    quote = carrier.sell("S", carrier.quote("A", "B", partner="second", wavelengths=1))
    assert not quote.met and "duct" in quote.unmet[0]
    assert {quote.working, quote.partner.working} == {("AB",), ("AC", "CB")}
    assert [plan.moved_because for plan in carrier.order().demands[-2:]] == [None, None]


@BOTH
def test_a_circuit_is_diverse_from_a_live_one_or_avoids_a_site(architecture):
    carrier = three_ways(architecture)
    quote = carrier.quote("A", "B", "none", wavelengths=1, diverse_from="on AB")
    assert (quote.met, quote.working) == (True, ("AD", "DB"))
    assert quote.demand["diverse_from"] == ["on AB"]
    quote = carrier.quote("A", "B", "none", wavelengths=1, avoid="AB|C")
    assert (quote.working, quote.demand["avoid"]) == (("AD", "DB"), ["AB", "C"])


@BOTH
def test_a_promise_follows_a_split_and_swapped_ends(architecture):
    carrier, quote = sold(architecture)
    carrier.apply(editing.split, "DB", None, 30, "X")
    carrier.apply(editing.edit, "demand", "S", {"origin": "B", "destination": "A"})
    order = carrier.order()
    (route,) = plan_of(order, "S").routes
    long_way = max(route.working, route.backup, key=len)
    assert carrier.network.nodes_along("B", long_way) == ["B", "X", "D", "A"]
    assert not any("Sold circuit" in warning for warning in order.warnings)
    assert order.cost <= quote.price


@BOTH
@pytest.mark.parametrize(
    ("edit", "why"),
    [
        ((editing.delete, "link", "AD", True), "link AD was deleted"),
        ((editing.edit, "demand", "S", {"avoid": "D"}), "no longer keep its limits"),
        ((editing.edit, "demand", "S", {"protection": "none"}), "protection was changed"),
    ],
)
def test_a_sold_circuit_that_must_move_says_why(architecture, edit, why):
    carrier, quote = sold(architecture)
    carrier.apply(*edit)
    order = carrier.order()
    plan = plan_of(order, "S")
    assert why in plan.moved_because and ways(plan.routes) != ways(quote.routes)
    assert not plan.breaches and any(why in warning for warning in order.warnings)


def test_a_dearer_order_says_what_has_changed():
    carrier, quote = sold()
    catalog = replace(carrier.network.catalog, te_price=2 * carrier.network.catalog.te_price)
    carrier.network = replace(carrier.network, catalog=catalog)
    order = carrier.order()
    assert order.cost > quote.price
    assert order.warnings[0].endswith("Since the quotes, prices or parts have changed.")


def test_of_two_quotes_for_the_same_slots_the_later_sale_gives_way():
    carrier = three_ways("transparent")
    quote = carrier.quote("A", "B", "dedicated", gbps=800)
    carrier.sell("first", quote)
    carrier.sell("second", quote)
    order = carrier.order()
    assert not order.short and slots(order.trunks, "first") == slots(quote.trunks, "new")
    assert ways(plan_of(order, "second").routes) == ways(quote.routes)
    assert any("second has its quoted routes, but other slots" in text for text in order.warnings)


def test_an_edit_says_what_it_takes_from_a_promise():
    carrier, quote = sold()
    warnings = carrier.apply(editing.edit, "demand", "S", {"wavelengths": 9})
    assert any("price is void" in warning and "S (traffic)" in warning for warning in warnings)
    order = carrier.order()
    assert ways(plan_of(order, "S").routes) == ways(quote.routes)
    assert "the traffic of S changed" in order.warnings[0]
    warnings = carrier.apply(editing.edit, "demand", "S", {"destination": "C"})
    assert any("routes and price are void" in warning for warning in warnings)
    assert carrier.network.demands["S"].promise is None
    with pytest.raises(InputError, match="cannot be read"):
        carrier.apply(editing.edit, "demand", "S", {"promise": "soon"})


@pytest.mark.parametrize("target", ["files", "book.xlsx"])
def test_a_promise_survives_export_and_a_sheet_that_lacks_it(tmp_path, target):
    carrier, _ = sold("transparent")
    export(carrier.network, tmp_path / target)
    assert read_network([tmp_path / target], "test").network.demands == carrier.network.demands

    def imported(rows):
        sheet = tmp_path / "demands.csv"
        sheet.write_text(f"name,origin,destination,wavelengths\n{rows}")
        return assemble(read_files([sheet], ImportOptions()), "test", carrier.network)

    assert imported("S,A,B,4").network.demands["S"] == carrier.network.demands["S"]
    assert any("DELETED, with their promises" in text for text in imported("T,A,C,1").warnings)

"""The figures and the sentences of the one page."""

import json
import re
from dataclasses import replace

import pytest

from availability.diagnosis.whatif import replay
from fiberloom.multiyear.model import Shortage
from fiberloom.multiyear.reports import words
from fiberloom.multiyear.reports.one_page import of_design, of_plan, one_page_json
from inventory.catalog import Catalog
from tests.fiberloom.multiyear.reports.small_plans import LEASE, OWN_PRICES, changed, small_plan

GROWTH = "AB3 AD1", "BD2", "AB4"
JARGON = re.compile(
    r"--|`|_|ROADM|OSNR|SRLG|\b(TEs?|MUX|opaque|transparent|demands?|wavelengths?|transponders?|"
    r"slots?|huts?|nodes?|links?|catalog|bound|gap|protected|proven|optimal)\b",
    re.IGNORECASE,
)


def said(page):
    texts = (one.title + ". " + one.text for one in (*page.risks, *page.assumptions))
    return " ".join([page.summary, *page.cautions, *texts, *(line.what for line in page.buys)])


def test_a_plans_amounts_add_up_to_its_present_value():
    made = small_plan(*GROWTH)
    page = of_plan(made)
    paid = [design.cost * 0.9**n for n, design in enumerate(made.designs)]
    assert [year.purchases for year in page.years] == pytest.approx(paid)
    assert sum(line.cost for line in page.buys) == pytest.approx(page.purchases)
    lease = LEASE * next(link.fiber_pairs for link in made.designs[0].links if link.name == "CD")
    assert page.running == 3 * lease
    discounted = sum((cost + lease) / 1.08**n for n, cost in enumerate(paid))
    assert page.present_value == pytest.approx(discounted)
    assert page.cost_per_gbps == pytest.approx(sum(paid) / 1000)
    assert json.loads(json.dumps(one_page_json(page)))["years"][2]["gbps"] == 1000
    assert f"{lease:,} EUR in 2029, for fiber rent" in page.summary
    assert "no installation, staff, spare parts, taxes, site rent, maintenance or" in said(page)


@pytest.mark.parametrize("protection", ["path", "none"])
def test_the_worst_cut_is_the_worst_of_all_cuts_replayed(protection):
    made = small_plan(*GROWTH, protection=protection)
    network, design = made.networks[-1], made.designs[-1]
    lost = (replay(network, design, [link]).names("lost") for link in network.links)
    worst = max(sum(network.demands[name].gbps for name in names) for names in lost)
    assert of_plan(made).risk("one-cut").gbps == worst > 0
    assert ("No backup route was asked for 100%" in said(of_plan(made))) == (protection == "none")


def test_traffic_that_is_not_carried_comes_first():
    page = of_plan(small_plan("AB3", "AZ1", "BZ2"))
    assert (page.risks[0].kind, page.risks[0].gbps, page.risks[0].year) == (
        "not-carried",
        300,
        2028,
    )
    assert "50% of the traffic asked for, is not carried in 2029" in page.risks[0].text
    assert "not all the traffic" in page.summary
    assert "at most" not in said(page)
    assert not JARGON.findall(said(page))


def test_a_backup_is_not_promised_beside_a_poor_signal_or_an_unknown_route():
    made = small_plan("AB3", "AZ1", "BZ2")
    network, design = made.networks[1], made.designs[1]
    assert of_design(network, design).risk("one-cut").text.endswith("has another route.")
    routed, unrouted = sorted(design.demands, key=lambda plan: not plan.routes)
    weak = replace(routed, reason="thin", breach_kinds=("thin-margin",), breaches=("thin",))
    page = of_design(
        network, replace(design, demands=(weak, replace(unrouted, route_unknown=True)))
    )
    assert "poor signal" in page.risk("one-cut").text
    assert "leaves out 100 Gb/s" in page.risk("one-cut").text
    assert page.risk("below-order").gbps == 300
    assert page.risk("not-carried") is None


def test_what_runs_out_is_named_with_its_year():
    shortages = (
        Shortage(2027, "fiber", "AB", "link", ""),
        Shortage(2028, "room", "A", "node", "", exceeded=True),
        Shortage(2029, "power", "A", "node", "", exceeded=True),
        Shortage(2029, "power", "B", "node", "", exceeded=True),
    )
    risk = of_plan(changed(small_plan(*GROWTH), shortages=shortages)).risks[-1]
    assert (risk.year, risk.serious) == (2027, True)
    assert risk.text == (
        "There is too little space or power at A in 2028, and at 1 more site by 2029. The last "
        "free fiber is used between A and B in 2027. "
        "The cost of adding more is not in these figures."
    )


@pytest.mark.parametrize(
    ("catalog", "start"),
    [(Catalog(), "The equip"), (replace(OWN_PRICES, te_price=75), "Some equip"), (OWN_PRICES, "")],
)
def test_built_in_prices_are_called_illustrative(catalog, start):
    page = of_plan(small_plan("AB3", catalog=catalog))
    assert page.illustrative == bool(start) == ("illustrative" in said(page))
    assert "".join(page.cautions).startswith(start)
    assert not JARGON.findall(said(page))


def test_a_saving_is_rounded_up_and_stated_only_for_a_bound_on_all_routes():
    made = changed(small_plan(*GROWTH), present_value=1000.0, lower_bound=979.9)
    assert "at most 2.1%" in said(of_plan(changed(made, bound_scope="all-routes")))
    assert "at most" not in said(of_plan(changed(made, bound_scope="candidates")))


def test_a_designs_cost_per_gbps_counts_what_is_installed():
    made = small_plan(*GROWTH)
    design = made.designs[-1]
    design = replace(design, options=replace(design.options, horizon=2.5), stale=True)
    page = of_design(made.networks[-1], design)
    assert page.cost_per_gbps == design.value / 1000 > design.cost / 1000
    assert [year.purchases for year in page.years] == [design.cost, 0, 0]
    assert [year.running / design.yearly_cost for year in page.years] == [1, 1, 0.5]
    of_year = of_design(made.networks[-1], replace(design, year=2029))
    assert (len(of_year.years), "only 2029" in of_year.cautions[0]) == (1, True)
    assert "have changed" in page.cautions[0]
    assert not JARGON.findall(said(page))


def test_a_share_is_never_rounded_to_none_or_all():
    assert [words.share(part, 1000) for part in (1, 500, 999, 1000)] == [
        "under 1%",
        "50%",
        "over 99%",
        "100%",
    ]

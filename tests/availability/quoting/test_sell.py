"""Sales through the real command and the graph."""

import pytest

import fiberloom
from tests.support import CASES

DUCT = CASES / "quote-1plus1-in-one-duct"


@pytest.fixture
def live(name, database):
    fiberloom.import_network([*DUCT.glob("*.csv")], name)
    fiberloom.edit_item(name, "node", "D", {"code": "DDD"})
    fiberloom.commission(fiberloom.evaluate(name, DUCT / "routes.json").id)


def promised(name):
    return [each.name for each in fiberloom.load_network(name).demands.values() if each.promise]


def test_sales_are_kept_by_a_design_until_it_is_commissioned(live, cli, name):
    ask = (name, "A", "B", "--gbps", 400)
    quote = cli("quote", *ask, "--diverse-pair", "--json").json
    pair = cli("sell", *ask, "--diverse-pair", "--name", "Bank", "--json").json
    assert (pair["demands"], pair["price"]) == (["Bank-1", "Bank-2"], quote["price"])
    assert fiberloom.load_network(name).diverse_pairs() == [("Bank-1", "Bank-2")]
    late = cli("sell", *ask, "--name", "Late", "--revision", quote["revision"])
    assert "has changed" in late.refusal
    mill = fiberloom.sell(name, "A", "B", name="Mill", gbps=100, protection="none", avoid="AB,DDD")
    assert (mill.quote.working, mill.quote.pending_price) == (("AC", "CB"), quote["price"])
    assert promised(name) == ["Bank-1", "Bank-2", "Mill"]
    for old, new in (("CB", "BC"), ("BC", "CB")):
        fiberloom.edit_item(name, "link", old, {"name": new})
        assert f'"CB":["{new}"]' in fiberloom.load_network(name).demands["Mill"].promise

    order = fiberloom.design(name, keep_routes=True, work_limit=0.02)
    working = {plan.name: list(plan.routes[0].working) for plan in order.demands}
    assert [working[sold] for sold in promised(name)] == [
        quote["working"],
        quote["partner"]["working"],
        ["AC", "CB"],
    ]
    assert order.cost <= quote["price"] + mill.quote.price
    fiberloom.commission(order.id)
    assert promised(name) == [] and not fiberloom.live_design(name).stale


def test_a_request_that_cannot_be_met_is_sold_only_if_the_nearest_will_do(live, cli, name):
    ask = ("sell", name, "A", "B", "--gbps", 100, "--diverse-pair", "--avoid", "DDD", "--name", "P")
    refused = cli(*ask)
    assert refused.status == 3 and "duct" in refused.stdout and promised(name) == []
    assert "Sold as P-1 and P-2" in cli(*ask, "--nearest").stdout
    assert "already a demand" in cli(*ask, "--nearest").refusal
    assert "Did you mean" in cli("quote", *ask[1:6], "--diverse-from", "x1").refusal
    assert cli("edit", "demand", name, "P-1", "--sale-promise", "").status == 0
    assert promised(name) == ["P-2"]

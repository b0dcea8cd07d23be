"""Plans of a triangle with a spur, made in memory."""

from dataclasses import replace
from functools import cache

from design.monitor import Monitor
from design.options import DesignOptions
from fiberloom.multiyear.make import make_plan
from fiberloom.multiyear.model import PlanRates
from inventory.catalog import Catalog, Module
from inventory.forecast import Forecast, YearOfGrowth
from inventory.model import Demand, Node
from tests.support import make_network

LINKS = [("AB", "A", "B", 80), ("BC", "B", "C", 80), ("CA", "C", "A", 80), ("CD", "C", "D", 80)]
OWN_PRICES = Catalog(
    te_price=9000, regenerator_price=15000, modules=(Module(40, 7000, 3000),), currency="EUR"
)
LEASE = 1200  # a year, of the spur


@cache
def small_plan(*growth, catalog=OWN_PRICES, discount=0.08, protection="path"):
    """Each year's growth is a text such as `AB3 AD1`: ends and wavelengths. Z has no fiber."""
    network = make_network(LINKS, [], catalog)
    spur = replace(network.links["CD"], yearly_pair_price=LEASE)
    nodes = network.nodes | {"Z": Node("Z")}
    network = replace(network, nodes=nodes, links=network.links | {"CD": spur})
    years = tuple(
        YearOfGrowth(year, tuple(_demand(word, year) for word in text.split()))
        for year, text in enumerate(growth, 2027)
    )
    options = DesignOptions(protection=protection, work_limit=0.01)
    rates = PlanRates(discount=discount)
    return make_plan(network, Forecast(years, "f.csv"), options, rates, Monitor(options.seconds))


def _demand(word, year):
    wavelengths = int(word[2:])
    return Demand(f"{word[:2]} {year}", word[0], word[1], wavelengths, gbps=100 * wavelengths)


def changed(made, **fields):
    return replace(made, plan=replace(made.plan, **fields))

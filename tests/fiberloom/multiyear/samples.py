"""Tiny networks with a forecast, and plans that are checked as they are made."""

import random
from dataclasses import replace

from design.monitor import Monitor
from design.options import DesignOptions
from fiberloom.multiyear.check import plan_faults
from fiberloom.multiyear.make import make_plan
from fiberloom.multiyear.model import PlanRates
from inventory.catalog import Catalog
from inventory.forecast import Forecast, YearOfGrowth
from inventory.model import Demand, Hut, HutStop, Link, Network, Node

FIRST_YEAR = 2030


def planned(network, growth, rates=None, live=None, **options):
    """`growth` has the demands that each year adds."""
    years = (YearOfGrowth(FIRST_YEAR + t, tuple(added)) for t, added in enumerate(growth))
    asked = DesignOptions(**{"work_limit": 0.5} | options)
    forecast = Forecast(tuple(years), "a sample")
    made = make_plan(network, forecast, asked, rates or PlanRates(), Monitor(asked.seconds), live)
    assert plan_faults(made, live) == []
    return made


def tiny(seed, architecture):
    """A square with a diagonal, two or three years of growth, and the rates of money."""
    rng, links = random.Random(seed), {}
    for name in ("AB", "BC", "CD", "DA", "AC"):
        marks = [0]
        for _ in range(rng.randint(2, 3)):
            marks.append(marks[-1] + rng.randint(45, 125))
        huts = tuple(HutStop(f"{name}{km}", km) for km in marks[1:-1])
        lease, build, yearly = (rng.choice([None, None, None, x]) for x in (400, 3000, 300))
        link = Link(name, *name, marks[-1], 0.1, huts=huts, pair_price=lease, build_price=build)
        links[name] = replace(link, yearly_pair_price=yearly if architecture == "opaque" else None)
    usual = Catalog().without_penalties()  # as the brute force has it
    modes = usual.mode("400G-LH"), replace(usual.mode("800G"), osnr_db=rng.uniform(21, 24))
    network = Network(
        "tiny",
        {name: Node(name, role="terminal") for name in "ABCD"},
        links,
        {stop.hut: Hut(stop.hut) for link in links.values() for stop in link.huts},
        catalog=replace(usual, modes=modes),
    )
    ends_by_year = rng.choice(
        [["AB", "BD", "AB"], ["AC BD", "AC"], ["BD", "BC CD"], ["AC", "", "AC BD"]]
    )
    growth = [
        [_demand(f"{ends} {t}", ends, rng, architecture) for ends in text.split()]
        for t, text in enumerate(ends_by_year)
    ]
    return network, growth, rng.choice([PlanRates(), PlanRates(0.2, 0.3), PlanRates(0, 0)])


def _demand(name, ends, rng, architecture):
    if architecture == "opaque":
        return Demand(name, *ends, rng.randint(1, 50))
    hundreds = rng.randint(1, 9)
    return Demand(name, *ends, hundreds, gbps=100 * hundreds)

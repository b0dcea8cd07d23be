"""Plans of untidy networks with limits of every kind: each verifies, and nothing in it moves."""

import random
from dataclasses import replace

import pytest

from availability.planning import plan as design_once
from design.live.commission import installed
from design.monitor import Monitor
from design.options import DesignOptions
from inventory.catalog import Catalog
from inventory.items import with_items
from inventory.parts import Part
from tests.design.technology.transparent.test_search import awkward
from tests.fiberloom.multiyear.samples import planned

CARDS = (
    Part("long", "transponder", 900, modes=("100G", "200G"), support_percent=10),
    Part("fast", "transponder", 1500, modes=("400G", "800G"), support_percent=10),
)


def awkward_plan(seed):
    """Return a plan in which each year repeats some of the demands of today."""
    rng, network = random.Random(seed), awkward(seed)
    options = {"protection": rng.choice(["path", "path", "dedicated", "none"])}
    if seed % 2:
        options |= {"architecture": "transparent", "groom": rng.random() < 0.3}
        parts = CARDS if rng.random() < 0.4 else ()
        network = replace(network, catalog=replace(network.catalog, parts=parts))
    else:
        options |= rng.choice([{}, {}, {"protection": "link"}, {"routing": "multi"}])
        network = replace(network, catalog=Catalog())
    if rng.random() < 0.3:
        links = [replace(x, yearly_pair_price=rng.choice([0, 500])) for x in network.links.values()]
        network = with_items(network, "link", links)
    today = list(network.demands.values())
    if rng.random() < 0.2:
        today[0] = replace(today[0], max_downtime_min=rng.choice([20, 200]))
    growth = [[replace(d, name=f"{d.name} {t}") for d in rng.sample(today, 2)] for t in range(3)]
    network, live = with_items(network, "demand", today[:2]), None
    if rng.random() < 0.5:
        design = design_once(network, DesignOptions(work_limit=0.05, **options), Monitor(60))
        network, live = installed(network, design), design.routing()
    return planned(network, growth, live=live, **options).plan


@pytest.mark.parametrize("seed", range(6))
def test_an_awkward_plan_verifies_and_moves_nothing(seed):
    plan = awkward_plan(seed)
    assert [year.moved for year in plan.years] == [(), (), ()]
    assert plan.present_value <= plan.year_by_year or "as it comes" in plan.warnings[0]

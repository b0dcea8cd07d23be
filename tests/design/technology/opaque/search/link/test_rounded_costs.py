"""The link search on lumpy cost."""

import math
from dataclasses import replace

import numpy as np
import pytest

from design.model import Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.result.priced_routing import priced
from design.technology.opaque.search.link.chains import single_chain
from design.technology.opaque.search.link.instance import make_instance
from design.technology.opaque.search.link.schedules import RingSchedules
from design.technology.opaque.search.link.shares import carried_over, first_paths, to_routing
from design.technology.opaque.search.steps import CostSteps
from tests.design.engines import opaque_problem
from tests.support import example


def test_a_chain_gives_its_true_cost_while_it_anneals_on_rounded_ones():
    eu = example("eu")
    links = {name: replace(link, pair_price=10 * link.length_km) for name, link in eu.links.items()}
    light = {name: replace(d, wavelengths=1, gbps=None) for name, d in eu.demands.items()}
    problem = opaque_problem(replace(eu, links=links, demands=light), DesignOptions("link"))
    instance, rng = make_instance(problem), np.random.default_rng(0)
    paths = first_paths(problem, Monitor(math.inf))
    chain = single_chain(instance, paths, carried_over(problem, Routing(), paths), rng)
    first_cost, kept = chain.cost, problem.kept_loads.working
    steps = CostSteps(instance.resources.table, chain.loads, kept, problem.room.most)
    schedules = RingSchedules(instance, steps, rng)
    melts = (schedules.melt() for _ in range(20))
    schedule = next(melt for melt in melts if melt[0].moves.table is not None)
    for stage in schedule:
        chain.anneal(stage.moves, stage.hot, stage.cold, seconds=0.002)
        design = priced(problem, to_routing(problem, chain.shares())).design
        assert chain.cost == pytest.approx(design.cost)
    assert schedule[-1].moves.table is None
    assert chain.cost < first_cost

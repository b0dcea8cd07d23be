"""A transparent design of schema 2, in which several systems cross one link."""

from dataclasses import replace

from design.store.upgrade import with_frequencies_and_newer_findings
from design.verify import verify
from tests.design.technology.transparent.test_search import run, with_gbps
from tests.support import make_network, with_roles


def test_a_link_that_had_the_least_of_its_systems_spans_gets_the_longest_and_verifies():
    links = [("AS", "A", "S", 20), ("SB", "S", "B", 30), ("SC", "S", "C", 60)]
    network = with_roles(make_network(links, []), S="splice")
    network = with_gbps(network, ("d1", "AB", 400), ("d2", "AC", 400))
    design = run(network, "none", work_limit=0.05)

    def least_span(link):
        return min(system.reach_km for system in design.systems if link.name in system.links)

    as_stored = tuple(replace(link, reach_km=least_span(link)) for link in design.links)
    stored = replace(design, links=as_stored)
    assert verify(network, stored)
    upgraded = with_frequencies_and_newer_findings(network, stored)
    assert upgraded.links == design.links
    assert verify(network, upgraded) == []

"""The noise model against published figures, and hut selection against enumeration."""

import math
import random
from itertools import combinations

import pytest

from design.fiber.logical_link import logical_link_along
from design.technology.transparent import noise
from design.technology.transparent.huts import line_designs
from design.technology.transparent.line_system import TRANSPARENT_LINE
from design.technology.transparent.lines import LineSites, line_design_at
from design.verify.light import LossySpan, line_noise
from inventory.catalog import Catalog, Mode
from inventory.model import Hut, HutStop, Link, Network, Node

CATALOG = Catalog()


def chain(*links, splices=""):
    """Nodes A, B, C... joined by links of (km, huts' km, other fields)."""
    names = "ABCDEFGH"[: len(links) + 1]
    network = Network("n", {n: Node(n, role="splice" if n in splices else None) for n in names})
    for near, far, (km, huts, more) in zip(names, names[1:], links, strict=False):
        stops = tuple(HutStop(f"{near}{at}", at) for at in huts)
        network.links[near + far] = Link(near + far, near, far, km, huts=stops, **more)
        network.huts.update({stop.hut: Hut(stop.hut) for stop in stops})
    return network, logical_link_along(network, tuple(network.links))


@pytest.mark.parametrize(
    ("spans", "total", "osnr_db"),
    [
        ("74", 0.004945, 27.68),
        ("118 49 99", 0.016419, 23.95),
        ("50 111 60 110 70 / 95 89 112 82 119", 0.049000, 19.68),
        ("97 111 / 114 59 / 67 93 / 73 82 / 48 73 / 59 117", 0.059124, 18.90),
    ],
)
def test_the_table_of_spans(spans, total, osnr_db):
    found = 0
    for link in spans.split("/"):
        own = [noise.Span(km, 0.22 * km + 1) for km in map(int, link.split())]
        found += noise.booster_noise(CATALOG, own[0])
        found += sum(noise.span_noise(CATALOG, span) for span in own)
    mode = Mode("reference", 400, 64, 6, 17, 1000, 20)
    assert found == pytest.approx(total, abs=6e-7)
    assert noise.osnr_db(CATALOG, found, mode) == pytest.approx(osnr_db, abs=0.006)
    assert noise.margin_db(CATALOG, noise.noise_budget(CATALOG, mode), mode) == pytest.approx(0)


def test_a_line_counts_its_worse_direction():
    lines = [chain((266, huts, {})) for huts in ([118, 167], [99, 148])]
    one, other = (line_design_at(*line, LineSites(*line).stops).sections[0].noise for line in lines)
    assert one == pytest.approx(other)
    spans = [LossySpan(118, 26.96), LossySpan(49, 11.78), LossySpan(99, 22.78)]
    assert one == pytest.approx(line_noise(CATALOG, spans))
    assert one > 0.01642  # the table's figure, which is from the other end


def test_a_measured_loss_is_spread_by_length_and_includes_the_connectors():
    network, way = chain((100, [25], {"loss_db": 32}), (50, [], {}), (50, [], {"loss_db": 0.25}))
    sites = LineSites(network, way)
    losses = [sites.span(*ends).loss_db for ends in ((0, 1), (1, 2), (1, 3), (3, 4))]
    assert losses == pytest.approx([8, 24, 24 + 11 + 1, 12])


def test_each_count_of_amplifiers_has_the_least_noise_of_all_its_choices():
    rng = random.Random(1)
    for _ in range(25):
        links = []
        for km in (rng.randint(30, 260), rng.randint(30, 200)):
            more = {"loss_db": km * rng.uniform(0.17, 0.33)} if rng.random() < 0.4 else {}
            links.append((km, sorted(rng.sample(range(1, km), 3)), more))
        network, way = chain(*links, splices=rng.choice(["", "B"]))
        inner, expected = LineSites(network, way).stops[1:-1], {}
        for count in range(len(inner) + 1):
            choices = (
                line_design_at(network, way, chosen) for chosen in combinations(inner, count)
            )
            least = min(choice.sections[0].noise for choice in choices)
            if least < min(expected.values(), default=math.inf):
                expected[1000 + 200 * count] = least
        found = {x.pair_price: x.sections[0].noise for x in line_designs(network, way)}
        assert found == pytest.approx(expected)
        assert bool(found) != bool(TRANSPARENT_LINE.why_unlightable(network, way))


def test_a_link_that_no_mode_crosses_is_regenerated_at_the_middle_hut():
    network, way = chain((3200, range(80, 3200, 80), {}))
    for line_design in line_designs(network, way):
        assert [stop.site for stop in line_design.regenerators] == ["A1600"]
        assert line_design.pair_price == 2000 + 200 * len(line_design.amplifiers)
    assert len(line_design.amplifiers) == 38


def test_the_fewest_regenerators_share_the_noise_evenly():
    network, way = chain((6000, range(80, 6000, 80), {}))
    assert [stop.site for stop in line_designs(network, way)[0].regenerators] == ["A2000", "A4000"]


def test_a_gap_that_no_amplifier_makes_up_is_named():
    network, way = chain((300, [100], {}))
    assert line_designs(network, way) == ()
    assert (
        "between A100 and B is 200 km without a hut, and it loses 45 dB"
        in TRANSPARENT_LINE.why_unlightable(network, way)
    )

import math
import random
from dataclasses import replace

import pytest

from inventory.exporting import export
from inventory.formats.maps.joining.side_by_side import side_by_side
from inventory.model import RiskGroup
from tests.inventory.formats.drawn import CASES, drawn, line, point
from tests.inventory.formats.helpers import read

A, B = point("A", 0, 0), point("B", 1, 0)
TRUNK = line([0, 0], [1, 0], name="trunk")


def groups(network):
    assert all(group.inferred for group in network.risk_groups.values())
    return [
        {link.name for link in network.links.values() if name in link.srlgs}
        for name in network.risk_groups
    ]


def test_two_cables_in_one_trench(tmp_path):
    path = CASES / "kml-same-trench/map.kml"
    network, warnings = read(path)
    assert groups(network) == [{"Cable 1", "Cable 2"}]
    assert "Trench 1 (74.8" in warnings
    assert groups(read(path, trench_width_m=0)[0]) == []
    export(network, tmp_path / "out")
    assert read(tmp_path / "out")[0] == network


@pytest.mark.parametrize(
    ("other", "options", "shared"),
    [
        ([[0, 0], [0.3, 0.2], [0.4, 3e-4], [0.42, 3e-4], [0.5, 0.2], [1, 0]], {}, True),
        ([[1, 0], [0.5, 0.2], [0.42, 3e-4], [0.4, 3e-4], [0.3, 0.2], [0, 0]], {}, True),
        ([[0, 0], [0.3, 0.2], [0.4, 3e-4], [0.405, 3e-4], [0.5, 0.2], [1, 0]], {}, False),
        (
            [[0, 0], [0.3, 0.2], [0.4, 3e-4], [0.405, 3e-4], [0.5, 0.2], [1, 0]],
            {"trench_length_km": 0.3},
            True,
        ),
        ([[0, 0], [0.1, 0.001], [0.9, 0.001], [1, 0]], {"trench_approach_km": 6}, False),
        ([[0, 0], [0.01, 0.001], [0.99, 0.001], [1, 0]], {"trench_width_m": 150}, True),
        ([[0, 0], [0.3, 0.2], [0.7, -0.2], [1, 0]], {}, False),  # a crossing
        ([[0, 0], [0.1, 0.008], [0.9, -0.008], [1, 0]], {}, False),  # at one degree
        ([[0, 0], [0.02, 0], [0.5, 0.3], [0.98, 0], [1, 0]], {}, False),  # the last 2.2 km
        ([[0, 0], [0.02, 0], [0.5, 0.3], [1, 0]], {"trench_approach_km": 1}, True),
        ([[0, 0], [0.1, 0], [0.5, 0.3], [1, 0]], {}, True),
    ],
)
def test_what_counts_as_a_trench(tmp_path, other, options, shared):
    network, _ = read(drawn(tmp_path, A, B, TRUNK, line(*other, name="other")), **options)
    assert groups(network) == [{"trunk", "other"}] * shared


def test_three_shaky_lines_are_one_group_also_across_the_antimeridian(tmp_path):
    rng = random.Random(1)
    shaky = [[[179.5 + n / 200, rng.uniform(-1e-4, 1e-4)] for n in range(201)] for _ in "xyz"]
    cables = [line(*route, name=name) for name, route in zip("xyz", shaky, strict=True)]
    network, _ = read(drawn(tmp_path, point("W", 179.5, 0), point("E", -179.5, 0), *cables))
    assert groups(network) == [{"x", "y", "z"}]


@pytest.mark.parametrize(("until", "count"), [(0.018, 0), (0.06, 10)])
def test_a_trench_is_judged_whole_however_close_its_manholes(tmp_path, until, count):
    holes = [point(f"M{n}", n * 0.006, 0, type="manhole") for n in range(1, 11)]
    other = line([0, 0], [until, 0], [until, 0.3], [1, 0])
    found = groups(read(drawn(tmp_path, A, B, TRUNK, other, *holes))[0])
    assert [len(group) for group in found] == [2] * count


def test_lines_end_to_end_and_groups_that_the_file_gives_add_nothing(tmp_path):
    holes = [point(f"M{n}", n * 0.0005, 0, type="manhole") for n in range(1, 99)]
    assert groups(read(drawn(tmp_path, A, B, TRUNK, *holes))[0]) == []
    twins = [line([0, 0], [1, 0], name=name, srlg="duct 7") for name in "xy"]
    assert groups(read(drawn(tmp_path, A, B, *twins))[0]) == []


def test_a_new_drawing_keeps_the_planners_groups_and_drops_its_old_ones(tmp_path):
    duct = line([0, 0], [0.5, 0.3], [1, 0], srlg="duct")
    beside = line([0, 0], [1, 0], name="beside")
    first, _ = read(drawn(tmp_path, A, B, TRUNK, beside, duct))
    own = RiskGroup("duct", failures_per_year=0.1, repair_hours=8)
    stored = replace(first, risk_groups=first.risk_groups | {"duct": own})
    again, _ = read(drawn(tmp_path, A, B, TRUNK, beside, duct), stored=stored)
    assert again.risk_groups == stored.risk_groups
    assert read(drawn(tmp_path, A, B, TRUNK, duct), stored=stored)[0].risk_groups == {"duct": own}


def test_distant_lines_change_no_trench(tmp_path):
    near, far = (CASES / f"crossing-becomes-trench/{name}.geojson" for name in ("near", "far"))
    assert groups(read(near, far)[0]) == []
    other = line([0, 0], [0.3, 0.2], [0.4, 3e-4], [0.41, 3e-4], [0.5, 0.2], [1, 0], name="other")
    assert groups(read(drawn(tmp_path, A, B, TRUNK, other), far)[0]) == [{"trunk", "other"}]


@pytest.mark.parametrize("most_steps", [10, 30, 100, 300, 1000])
def test_long_steps_make_no_trench_of_a_crossing(tmp_path, monkeypatch, most_steps):
    monkeypatch.setattr("inventory.formats.maps.joining.side_by_side._MOST_STEPS", most_steps)
    beside = line([0, 0], [0.01, 2e-4], [0.99, 2e-4], [1, 0], name="beside")
    crossings = [
        line([lon, 2 + n - rise], [lon + 1, 2 + n + rise], name=f"{n} {lon}")
        for n, angle in enumerate([0.7, 1, 2, 5, 10, 30])
        for lon, rise in ((0, 0), (0.013, math.tan(math.radians(angle)) / 2))
    ]
    network, warnings = read(drawn(tmp_path, A, B, TRUNK, beside, *crossings), snap_km=0.01)
    assert groups(network) == [{"trunk", "beside"}]
    assert "compared in steps of" in warnings


@pytest.mark.parametrize("seed", range(4))
def test_no_step_beside_another_line_is_skipped(monkeypatch, seed):
    rng = random.Random(seed)
    lon, lat = rng.choice([0, 179.98]), rng.choice([0, 70])
    lines = [
        [((lon + rng.uniform(0, 0.04) + 180) % 360 - 180, lat + rng.uniform(0, 0.02)) for _ in size]
        for size in map(range, (2, 2, 3, 5, 14))
    ]

    def pairs():
        steps, *ends, _ = next(side_by_side(lines, 0.05))
        return set(zip(*(column[end] for end in ends for column in steps[:2]), strict=True))

    found = pairs()
    monkeypatch.setattr("inventory.limits.MAP_COMPARISONS", 0)  # so that all steps are walked
    assert found
    assert found == pairs()

"""Files published by others, against the counts and lengths that are listed with them."""

import re
from dataclasses import replace

import pytest

from fiberloom_common.errors import InputError
from inventory.resilience.gaps import gaps, pieces
from tests.inventory.formats.drawn import total_km
from tests.inventory.formats.helpers import read, write
from tests.support import public

MTN = "ofds/OFDS-MTN-Nigeria-Network-03-05-2026_ofds-json_03may2026.json"

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("file", "nodes", "links", "huts", "km"),
    [
        ("gnpy/CORONET_CONUS_Topology.json", 75, 99, 0, 39_186),
        ("gnpy/CORONET_Global_Topology.xls", 100, 136, 0, 170_168),
        ("gnpy/Sweden_OpenROADMv4_example_network.json", 15, 22, 23, 4_038),
        ("gnpy/meshTopologyExampleV2.xls", 5, 6, 3, 590),
        ("gnpy/meshTopologyExampleV2.json", 5, 6, 3, 590),
        ("gnpy/ila_constraint.xlsx", 2, 5, 6, 883.2),
        ("zoo/Darkstrand.graphml", 28, 31, 0, 14_081),
        ("zoo/Palmetto.graphml", 45, 70, 0, 4_547),
        ("zoo/Palmetto.gml", 45, 70, 0, 4_547),
        ("zoo/Oxford.gml", 20, 26, 0, 1_404),
        ("net2plan/eon_N18_E66_withTraffic.n2p", 18, 33, 0, 24_502),
        ("sndlib/polska.txt", 12, 18, 0, 3_385),
        ("sndlib/janos-us.txt", 26, 42, 0, 25_224),
        ("sndlib/germany50.xml", 50, 88, 0, 8_860),
        ("sndlib/abilene.txt", 12, 15, 0, 14_029),
        ("ofds/network-package.json", 2, 1, 0, 244),
        (MTN, 123, 148, 0, 10_828),
    ],
)
def test_counts_and_lengths(file, nodes, links, huts, km):
    network, warnings = read(public(file))
    assert (len(network.nodes), len(network.links), len(network.huts)) == (nodes, links, huts)
    assert sum(link.length_km for link in network.links.values()) == pytest.approx(km, abs=0.55)
    assert len(warnings.splitlines()) < 15


@pytest.mark.parametrize(
    ("file", "nodes", "links"),
    [
        ("zoo/Interoute.graphml", 110, 156),
        ("zoo/Kdl.graphml", 754, 899),
        ("sndlib/france.txt", 25, 45),
    ],
)
def test_lengths_that_are_asked_for_complete_the_import(tmp_path, file, nodes, links):
    with pytest.raises(InputError) as refused:
        read(public(file))
    assert all("links.csv" in fault.remedy for fault in refused.value.faults)
    asked = [re.match(r"Link .(.*). has no length", f.cause)[1] for f in refused.value.faults]
    rows = "".join(f'"{name}",75\n' for name in asked)
    network, _ = read(public(file), write(tmp_path / "links.csv", "name,length_km\n" + rows))
    assert (len(network.nodes), len(network.links)) == (nodes, links)


def test_gnpy_services_are_the_same_in_excel_and_json():
    excel, _ = read(public("gnpy/meshTopologyExampleV2.xls"))
    paths = [public(f"gnpy/meshTopologyExampleV2{end}.json") for end in ("_services", "")]
    network, _ = read(*paths)
    assert len(excel.demands) == 8
    # The workbook names a pair in one of its rows, and the JSON file in a list of its own.
    assert (
        sorted(network.diverse_pairs()) == sorted(excel.diverse_pairs()) == [("1", "3"), ("4", "5")]
    )
    for name, demand in network.demands.items():
        assert replace(demand, diverse_from=()) == replace(excel.demands[name], diverse_from=())
    for ours, theirs in ((network.nodes, excel.nodes), (network.huts, excel.huts)):
        # Only the workbook has the columns State and Country.
        assert {n: replace(site, custom=theirs[n].custom) for n, site in ours.items()} == theirs


def test_net2plan_traffic_is_merged_by_pair():
    network, _ = read(public("net2plan/eon_N18_E66_withTraffic.n2p"), demand_per_wavelength=10)
    assert len(network.demands) == 18 * 17 / 2


@pytest.mark.parametrize(
    ("file", "km"),
    [("ofds/phase3.json", 9_619), ("ofds/infraco.xlsx", 10_021), ("maps/maine-cables.zip", 3_510)],
)
def test_loose_ends_a_workbook_and_a_shapefile(file, km):
    network, warnings = read(public(file))
    assert total_km(network) == pytest.approx(km, rel=0.02 if "maine" in file else 0.001)
    assert len(warnings.splitlines()) < 20


def test_a_drawn_map_is_connected_and_as_long_as_its_ofds_twin():
    network, _ = read(public("maps/mtn-nigeria.kml"))
    assert all(len(piece) == 1 for piece in pieces(network)[1:])
    assert all(gap.km > 5 for gap in gaps(network))
    assert total_km(network) == pytest.approx(total_km(read(public(MTN))[0]), rel=0.03)


def test_a_drawn_map_has_no_small_gap_left():
    network, _ = read(public("maps/mtn-ghana.kml"))
    assert all(gap.km > 0.5 for gap in gaps(network))
    assert total_km(network) == pytest.approx(3_200, rel=0.01)  # 243 km are drawn twice

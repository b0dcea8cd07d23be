"""Spans that have a row, or a column, for each direction."""

import pytest

from inventory.exporting import export
from tests.inventory.samples import mentions, read
from tests.inventory.tables.helpers import CASES, network, reading, refusal, values


def test_tx_and_rx_are_one_link():
    found = read(CASES / "tx-rx-rows")
    assert values(found.network.links, "length_km") == [80.4]
    assert mentions(found.warnings, "two directions", "rows 2 and 3")


@pytest.mark.parametrize(
    "rows",
    [
        "S1_Tx,A,B,80,17, / S1_Rx,A,B,80.3,19,",
        "S1 (A-Z),A,B,80.3,19, / S1 (Z-A),B,A,80,17,",
        "A-B fwd,A,B,80,19, / B-A rev,B,A,80.3,,",
        "S1,A,B,80,17, / S1,B,A,80.3,19,",
        "S1,A,B,,19, / S1,B,A,80.3,17,",
        "S1,A,B,80,17,A>Z / S1,A,B,80.3,19,Z>A",
        "S1,A,B,80.3,17,A>Z / ,,,,19,Z>A",
        "S1,A,B,80,17,E / S1,A,B,80.3,19,W",
        "Alba-Brio,A,B,80,17, / Brio-Alba,B,A,80.3,19,",
        "F7,A,B,80,17,East / F8,B,A,80.3,19,West",
    ],
)
def test_two_rows_become_one_link_with_the_larger_loss(tmp_path, rows):
    found = network(tmp_path, links=f"Span,From,To,km,Loss (dB),Direction / {rows}")
    assert [(k.source, k.length_km, k.loss_db) for k in found.links.values()] == [("A", 80.3, 19)]
    export(found, tmp_path)
    assert read(tmp_path).network == found


def test_a_table_that_lists_every_span_both_ways(tmp_path):
    links = "from,to,km / A,B,80 / B,C,50 / A,B,120 / B,A,121 / C,B,50 / B,A,80"
    assert values(network(tmp_path, links=links).links, "length_km") == [80, 50, 121]


def test_a_lone_reversed_pair_is_two_links_until_it_has_one_name(tmp_path):
    links = "name,from,to,km / East,A,B,80 / West,B,A,80.5 / BC,B,C,9"
    found = reading(tmp_path, links=links)
    assert len(found.network.links) == 3
    assert mentions(found.warnings, "may be the two directions", "same name", "East and West")
    assert list(network(tmp_path, links=links.replace("West", "East")).links) == ["East", "BC"]


@pytest.mark.parametrize(
    "rows", ["North,A,B,80, / South,B,A,95,", "L1,A,B,80,Rail / L2,B,A,80.1,Road"]
)
def test_the_sides_of_a_ring_stay_apart(tmp_path, rows):
    found = reading(tmp_path, links=f"name,from,to,km,SRLG / {rows}")
    assert len(found.network.links) == 2
    assert not mentions(found.warnings, "directions")


def test_what_names_the_second_direction_follows_it(tmp_path):
    found = network(
        tmp_path,
        links="name,from,to,km / S TX,A,B,200 / S RX,B,A,200 / BC,B,C,9",
        huts="name,link,km / P,S TX,60 / P,S RX,140 / Q,S RX,50",
        equipment="kind,quantity,site,link / te,2,B,S RX",
        demands="from,to,waves,avoid / B,C,1,S RX",
    )
    assert [(stop.hut, stop.km) for stop in found.links["S TX"].huts] == [("P", 60), ("Q", 150)]
    assert values(found.equipment, "link") == ["S TX"]
    assert values(found.demands, "avoid") == [("S TX",)]


@pytest.mark.parametrize(
    "header",
    [
        "Loss A-Z (dB),Loss Z-A (dB)",
        "Loss A→B,Loss B→A",
        "loss_az_db,loss_za_db",
        "Span loss (A to Z),Span loss (Z to A)",
        "East loss [dB],West loss [dB]",
        "LossAZ,LossZA",
        "Tx Loss,Rx Loss",
        "Attenuation fwd @1550nm (dB),Attenuation rev @1550nm (dB)",
        "Loss (dB),Reverse loss (dB)",
        "Loss (dB), / ,,,A>Z,Z>A",
    ],
)
def test_of_two_columns_the_larger_loss_counts(tmp_path, header):
    links = f"From,To,km,{header} / A,B,80,17.5,19 / B,C,80,21,18 / C,A,80,n/a,16"
    found = network(tmp_path, links=links)
    assert values(found.links, "loss_db") == [19, 21, 16]
    export(found, tmp_path)
    assert read(tmp_path).network == found


def test_return_loss_is_no_direction(tmp_path):
    links = "From,To,km,Loss (dB),Return loss (dB) / A,B,80,17,32"
    assert values(network(tmp_path, links=links).links, "loss_db") == [17]


def test_two_columns_of_loss_that_name_no_direction_are_refused(tmp_path):
    links = "From,To,km,Loss,Loss / A,B,80,17,19"
    assert "give that for both" in refusal(tmp_path, links=links)
    both = {"columns": ["Loss=loss_db", "Loss (2)=loss_db"]}
    assert values(network(tmp_path, both, links=links).links, "loss_db") == [19]


def test_lengths_and_losses_by_the_km_for_each_direction(tmp_path):
    header = "From,To,Length A-Z (mi),Length Z-A (mi),Att. AZ (dB/km),Att. ZA (dB/km)"
    (link,) = network(tmp_path, links=f"{header} / A,B,49,50,0.25,0.2").links.values()
    assert (link.length_km, link.loss_db) == (80.4672, 20.1168)

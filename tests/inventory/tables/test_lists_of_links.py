"""Lists of links without lengths or a header, with totals, or with numbered sites."""

import pytest

from tests.inventory.samples import faults, mentions, read, written
from tests.inventory.tables.helpers import CASES, PLACED, book, network, reading, refusal, values

AB_KM = pytest.approx(142.9, abs=0.1)  # two degrees of longitude, at 50° north


def test_lengths_are_estimated_from_the_nodes(tmp_path):
    found = reading(tmp_path, nodes=PLACED, links="from,to,Build cost (€/km) / A,B,1000")
    (link,) = found.network.links.values()
    assert (link.length_km, link.build_price / 1000) == (AB_KM, AB_KM)
    assert mentions(found.warnings, "estimate", "great-circle", "A-B")


def test_only_the_missing_lengths_are_estimated(tmp_path):
    found = network(tmp_path, nodes=PLACED, links="from,to,Length / A,B,TBD / B,C,100 / C,A,95")
    assert values(found.links, "length_km") == [AB_KM, 160.9344, 152.88768]  # these fit as miles


def test_a_line_gives_a_better_estimate(tmp_path):
    line = "link,lat,lon / AB,50,10 / AB,51,11 / AB,50,12"
    found = network(tmp_path, nodes=PLACED, links="name,from,to / AB,A,B", geometry=line)
    assert values(found.links, "length_km") == [pytest.approx(2 * 131.8, abs=0.2)]


def test_a_sheet_of_spans_may_place_its_own_ends(tmp_path):
    path = book(tmp_path, Spans="A End,A Lat,A Long,Z End,Z Lat,Z Long / A,50,10,B,50,12")
    assert values(read(path).network.links, "length_km") == [AB_KM]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"links": "from,to / A,B"}, "Or give the nodes a lat and a lon"),
        ({"links": "from,to,km / A,B,9 / B,C,"}, "row 3: length_km is empty"),
        ({"links": "from,to,Cable lenght / A,B,9", "nodes": PLACED}, "no column 'length_km'"),
    ],
)
def test_lengths_that_cannot_be_estimated(tmp_path, tables, words):
    assert words in refusal(tmp_path, **tables)


def test_two_ends_alone_do_not_replace_the_stored_links(tmp_path):
    stored = network(tmp_path, nodes=PLACED)
    path = written(tmp_path / "wanted.csv", "A End,Z End,Customer\nA,B,Bank\n")
    assert mentions(faults(path, stored=stored), "name it links.csv")
    assert list(read(path.rename(tmp_path / "links.csv"), stored=stored).network.links) == ["A-B"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("edges.txt", (CASES / "edges.txt").read_text()),
        ("edges.txt", "# from networkx\n0 1 135\n1 2 90\n2 0 70\n"),
        ("links.csv", "A,B,135\nB,C,90\nC,A,70\n"),
        ("net.csv", "Alba;Brio;13,5\nBrio;Cove;90\n"),
    ],
)
def test_a_list_without_a_header_is_named_as_one(tmp_path, name, text):
    assert mentions(faults(written(tmp_path / name, text)), "list of links without a header")


def test_the_header_that_the_refusal_asks_for(tmp_path):
    assert mentions(faults(CASES / "edges.txt"), "from<tab>to<tab>length_km")
    text = "from\tto\tlength_km\n" + (CASES / "edges.txt").read_text()
    assert len(read(written(tmp_path / "edges.txt", text)).network.links) == 6


@pytest.mark.parametrize(
    "total", ["Total,-,-,150", "TOTAL,All,All,151", "Total km:,4,6,150", "Route total,1,3,150"]
)
def test_a_total_that_fills_every_column_is_no_link(tmp_path, total):
    links = f"Span,From,To,km / L1,1,2,80 / L2,2,3,70 / {total}"
    assert list(network(tmp_path, nodes=None, links=links).links) == ["L1", "L2"]


def test_a_site_may_be_called_total(tmp_path):
    links = "From,To,km / A,B,80 / B,C,70 / Total,A,12"
    assert "Total" in network(tmp_path, nodes=None, links=links).nodes


@pytest.mark.parametrize("nodes", ["name / 6 / 7 / 8", None])
def test_a_whole_number_names_its_site_with_or_without_a_fraction(tmp_path, nodes):
    links = "from,to,km / 7,6.0,80 / 6,8.0,70 / 8,7.0,60"
    found = network(tmp_path, nodes=nodes, links=links, demands="from,to,waves / 6.0,7,1")
    assert sorted(found.nodes) == ["6", "7", "8"]
    assert values(found.links, "target") == ["6", "8", "7"]


def test_one_odd_loss_does_not_change_the_unit_of_the_others(tmp_path):
    links = "from,to,km,Loss / A,B,100,0.21 / B,C,100,0.22 / C,A,100,0.65"
    assert '"Loss=loss_db_per_km"' in refusal(tmp_path, links=links)
    found = network(tmp_path, {"columns": "Loss=loss_db_per_km"}, links=links)
    assert values(found.links, "loss_db") == [21, 22, 65]


def test_tables_of_numbered_sites_are_not_taken_to_lack_a_header(tmp_path):
    links = "#,from,to,km / 1,4,5,80 / 2,5,6,70"
    found = network(tmp_path, nodes=None, links=links, demands="Gbps,4,5,6 / 4,0,40,50 / 5,40,0,60")
    assert (len(found.links), values(found.demands, "gbps")) == (2, [40, 50, 60])


@pytest.mark.parametrize(("ours", "km"), [("length", 170.5), ("custom", AB_KM)])
def test_a_column_that_may_hold_the_lengths_is_not_passed_over(tmp_path, ours, km):
    tables = {"nodes": PLACED, "links": "from,to,Strecke,Cores / A,B,170.5,12"}
    assert f'"Strecke={ours}"' in refusal(tmp_path, **tables)
    found = network(tmp_path, {"columns": f"Strecke={ours}"}, **tables)
    assert values(found.links, "length_km") == [km]

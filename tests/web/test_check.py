"""Check leads with what matters most, and each finding leads to its place and its cure."""

import pytest

import fiberloom
from tests.web.conftest import Visitor
from tests.web.crawling import broken_links, links_in, words_in

SPURS = range(60)


@pytest.fixture
def in_pieces(database, name, tmp_path):
    """A long line of links that cannot be lit, and beside its end another piece."""
    files = {
        "nodes.csv": ["name,lat,lon", *(f"N{n},0,{2 * n}" for n in (*SPURS, 60))],
        "links.csv": [
            "name,from,to,length_km,dpmd",
            *(f"L{n},N{n},N{n + 1},230,0.1" for n in SPURS),
        ],
        "demands.csv": ["name,origin,destination,wavelengths", "across,N0,Far,1"],
    }
    files["nodes.csv"] += ["Near,0.003,0", "Far,0.5,0"]
    files["links.csv"] += ["Other,Near,Far,56,9"]
    for file, lines in files.items():
        (tmp_path / file).write_text("\n".join(lines))
    fiberloom.import_network(tmp_path, name)
    yield name
    fiberloom.delete_network(name)


def test_the_pieces_come_first_everywhere_and_nothing_is_buried(in_pieces, planner, api, cli):
    address = f"/networks/{in_pieces}/check"
    found = api.get(f"/api{address}").json["findings"]
    assert [one["topic"] for one in found[:4]] == ["pieces", "gap", "no-route", "dark"]
    assert found[1]["remedies"][0] == {
        "action": "merge",
        "options": {},
        "arguments": ["Near", "N0"],
    }
    rows = api.get(f"/api{address}?table=findings").json
    assert [row["message"] for row in rows] == [one["message"] for one in found]

    page = words_in(planner.get(address).text)
    said = ["is in 2 pieces", "Gap of 334 m", "has no route", "Show all 61", "Unusual dpmd"]
    assert sorted(said, key=page.index) == said
    assert "L7 cannot" not in page
    assert "L7 cannot" in planner.get(f"{address}?topic=dark").text

    result = cli("check", in_pieces)
    assert result.stderr.startswith("Warning: The network is in 2 pieces")
    assert "and 51 more" in result.stdout and "Unusual dpmd" in result.stderr


def test_each_finding_leads_to_its_place_and_its_cure(in_pieces, planner, app, viewer):
    address = f"/networks/{in_pieces}/check"
    links = dict(links_in(planner.get(address).text))
    assert "show=" in links["Show"]
    assert links["Add a hut at km 115"].endswith("?tool=hut&link=L4&km=115")
    form, _, field = links["Edit Other"].partition("#")
    assert field == "field-dpmd" and f'id="{field}"' in planner.get(form).text
    own = set(links.values())
    assert broken_links(planner, [address], own.__contains__)[0] == []

    merge = links["Merge N0 into Near"]
    assert "Merge" in planner.get(merge).text
    assert planner.post(merge.partition("?")[0], nodes="N0").status_code == 303
    assert "pieces" not in words_in(planner.get(address).text)

    visitor = Visitor(app)
    visitor.log_in(viewer)
    page = visitor.get(address).text
    assert "Add a hut at km 115" in page and "tool=" not in page and "/edit" not in page

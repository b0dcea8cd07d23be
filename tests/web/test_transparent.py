"""The pages of a transparent design."""

import re

import pytest

from tests.design.technology.transparent.stored import stored_triangle

_PAGES = "demands demands/d3 trunks trunks/1 segments nodes exposed systems systems/2 sites links"


@pytest.fixture(scope="module")
def triangle(database):
    with stored_triangle(database) as stored:
        yield stored


def test_no_page_speaks_of_what_only_opaque_designs_have(planner, triangle):
    for page in ["", *(f"/{page}" for page in f"{_PAGES} links/AC bom".split())]:
        response = planner.get(f"/designs/{triangle.id}{page}")
        assert response.status_code == 200, page
        words = re.sub(r"<[^>]*>", " ", response.text)
        assert not re.findall(r"(?i)wavelength|terminal|module|\breach\b|MUX", words), page


def test_the_tables_as_data(api, triangle):
    def get(path):
        return api.get(f"/api/designs/{triangle.id}/{path}").json

    trunk = get("trunks")[1]
    assert (trunk["from"], trunk["to"], trunk["gbps"], trunk["backup"]) == ("B", "C", 400, "shared")
    assert (trunk["backup_km"], trunk["backup_regenerators"]) == (3360, ["H1600"])
    assert [(row["name"], row["transponders"]) for row in get("nodes")] == [
        ("A", 8),
        ("B", 9),
        ("C", 4),
    ]
    margins = [row["margin_db"] for row in get("segments")]
    assert len(margins) == 9
    assert margins == sorted(margins)
    carriers = get("links/AB?table=carriers&use=working")
    assert [(row["slot"], row["last_slot"]) for row in carriers] == [(0, 6), (40, 46)]
    first, last = get("trunks/2?table=spans&role=working")
    assert (first["to"], first["loss_db"], last["loss_db"]) == ("T", pytest.approx(18.6), 21)
    margin_db = triangle.trunks[1].working[0].margin_db
    assert last["osnr_db"] - last["need_db"] == pytest.approx(margin_db, abs=5e-4)
    assert "no trunk 4" in get("trunks/4")["error"]


def test_an_opaque_design_says_that_it_has_no_trunks(planner, design):
    assert "only a transparent one has trunks" in planner.get(f"/designs/{design.id}/trunks").text

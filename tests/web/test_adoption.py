"""A circuit sheet is uploaded, previewed and confirmed, or sent to the API at once."""

import io

import pytest

import fiberloom
from tests.design.adoption.sheets import sheet_text, write_inventory
from tests.web.forms.filling import Form

ONE, ODD = "ONE,A,B,100G,A > B,193.1,TXP", "<b>ODD</b>,B,C,100G,B > <i>X</i> > C"


@pytest.fixture
def fiber(database, name, tmp_path):
    fiberloom.import_network(write_inventory(tmp_path), name)
    yield name
    fiberloom.delete_network(name)


def upload(*rows):
    return [(io.BytesIO(sheet_text(*rows).encode()), "circuits.csv")]


def test_a_sheet_is_stored_only_as_it_was_previewed(planner, fiber):
    preview = planner.post(f"/networks/{fiber}/adopt", files=upload(ONE, ODD)).location
    page = planner.get(preview).text
    assert "&lt;b&gt;ODD" in page
    assert "<b>ODD" not in page
    assert "<i>X" not in page
    fiberloom.edit_item(fiber, "link", "AB", {"length_km": 61})
    assert planner.post(preview, revision="1").location == preview
    assert fiberloom.live_design(fiber) is None
    assert planner.post(preview, revision="2").location.endswith(fiberloom.live_design(fiber).id)


def test_a_preview_offers_to_cease_circuits_only_once_that_is_ticked(api, planner, fiber):
    address = f"/networks/{fiber}/adopt"
    assert api.post(f"/api{address}", data={"files": upload(ONE, ODD)}).json["adopted"]
    assert api.post(f"/api{address}", data={"files": upload(ONE)}).status_code == 409
    preview = planner.post(address, files=upload(ONE)).location
    assert "Make this the live design" not in planner.get(preview).text
    preview = planner.post(f"{preview}/options", replace="true").location
    assert api.get(f"/api{preview}").json["ceased"] == ["<b>ODD</b>"]
    planner.post(preview, revision="2")
    assert list(fiberloom.load_network(fiber).demands) == ["ONE"]


def test_options_count_without_a_second_preview_unless_they_remove_more(planner, fiber):
    planned = {"name": "planned", "origin": "A", "destination": "C", "wavelengths": 1}
    fiberloom.add_item(fiber, "demand", planned)
    preview = planner.post(f"/networks/{fiber}/adopt", files=upload("TWO,A,B,100G,A > B")).location
    form = Form(planner, preview)
    assert "would remove demands" in form.arrive(preview, replace="true")
    assert fiberloom.live_design(fiber) is None
    for architecture in ("opaque", "transparent"):
        Form(planner, preview).send(preview, architecture=architecture)
        assert fiberloom.live_design(fiber).options.architecture == architecture

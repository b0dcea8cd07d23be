"""An upload's columns are mapped on its preview, or in the request."""

import html
import io
import re

import fiberloom
from inventory.items import PLURALS
from inventory.tables.detection.state import FoundColumn, FoundTable
from inventory.tables.headers import HeaderMap
from tests.web.sample import uploads
from web.forms.column_choices import column_menus

LINKS = "Hier,Dort,<b>Weg</b>\nSuva,Apia,100\n"
MAPPING = ["Hier=links.from", "Dort=links.to", "<b>Weg</b>=links.length_mi"]


def links_alone():
    return [file for file in uploads(links=LINKS) if file[1] == "links.csv"]


def test_columns_are_mapped_on_the_preview_without_a_second_upload(planner, name):
    first = planner.post("/import", network=name, files=links_alone()).location
    page = planner.get(first)
    assert page.status_code == 400
    assert "<b>Weg" not in page.text
    assert set(MAPPING) <= set(map(html.unescape, re.findall('option value="(.*?)"', page.text)))
    second = planner.post(f"{first}/options", network=name, columns=[*MAPPING, ""]).location
    assert len(re.findall(r'=links\.\w+" selected', planner.get(second).text)) == 3
    assert planner.post(first, revision="0").status_code == 400
    planner.post(second, revision="0")
    assert fiberloom.load_network(name).links["Suva-Apia"].length_km == 160.9344


def test_the_api_and_the_command_line_take_the_same_mapping(api, cli, name, tmp_path):
    data = {"network": name, "files": links_alone(), "columns": MAPPING, "dry_run": "true"}
    assert api.post("/api/import", data=data).json["length_km"] == 160.934
    (tmp_path / "links.csv").write_text(LINKS)
    flags = [word for entry in MAPPING for word in ("--column", entry)]
    assert "(161 km)" in cli("import", tmp_path, "--network", name, "--dry-run", *flags).stdout


def test_every_meaning_that_is_offered_can_be_chosen():
    (table,) = column_menus([FoundTable("a.csv", None, [FoundColumn("Mine", [])])], [])
    tables = [*PLURALS.values(), "parts"]
    for table_name, entries in zip(tables, table.menus[0].groups.values(), strict=False):
        meanings = [HeaderMap([entry]).meanings(table_name, "Mine")[0] for entry in entries]
        assert len({(each.column.name, each.unit) for each in meanings}) == len(entries)


def test_a_price_list_is_previewed_replaced_and_shown(planner, name):
    def upload(row, **values):
        file = (io.BytesIO(f"Part,Type,Price (EUR),Note\n{row}\n".encode()), "acme.csv")
        return planner.post("/import", network=name, files=[file], **values).location

    planner.post(planner.post("/import", network=name, files=uploads()).location, revision="0")
    preview = upload("<b>R1,Raman,900,new")
    assert "Price (EUR)=parts.host_price" in planner.get(preview).text
    planner.post(preview, revision="1")
    page = planner.get(f"/networks/{name}/catalog").text
    assert "&lt;b&gt;R1" in page
    assert "G.655" in page
    assert "tick “Replace" in planner.post(upload("R2,Raman,800,"), revision="2").text
    planner.post(upload("R2,Raman,800,", replace="true"), revision="2")
    assert [part.name for part in fiberloom.load_network(name).catalog.parts] == ["R2"]

"""Workbooks as programs write them, and our own template with only some sheets filled."""

import zipfile
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from inventory.exporting import export, template_workbook
from inventory.model import Network
from tests.inventory.samples import SWISS, faults, mentions, read, written
from tests.inventory.tables.helpers import CASES, LINKS, book, network, values


def rewritten(path, *changes):
    """The workbook, with each (old, new) replaced in its XML."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return path


def test_a_strict_workbook():
    found = read(CASES / "xlsx-strict/net.xlsx").network
    assert (len(found.nodes), len(found.links)) == (3, 3)
    assert values(found.demands, "gbps") == [100, 400]


def test_a_formula_saved_as_0_is_refused():
    (fault,) = faults(CASES / "xlsx-formula-zero/net.xlsx")
    assert mentions([fault], "sheet demands, row 3", "never calculated", "D3")


def test_a_formula_that_was_calculated_to_be_0_is_read(tmp_path):
    path = written(tmp_path / "net.xlsx", (CASES / "xlsx-formula-zero/net.xlsx").read_bytes())
    found = read(rewritten(path, (b' fullCalcOnLoad="1"', b"")))
    assert mentions(found.warnings, "no traffic", "D2")


@pytest.mark.parametrize(
    ("sheet", "text", "cell"),
    [
        ("demands", "From,To,Waves / A,B,=2*2", "C2"),
        ("demands", "From,To,Rate,Qty / A,B,100G,=2*2", "D2"),
        ("demands", "From,To,Waves / A,B,1 / =A2,=B2,=C2", "A3"),
        ("demands", ",A,B,C / A,,1,=C2*2 / B,1,,3 / C,2,3,", "D2"),
        ("links", "From,To,km / A,B,=40+40", "C2"),
    ],
)
def test_a_formula_without_a_value_drops_nothing(tmp_path, sheet, text, cell):
    assert mentions(faults(book(tmp_path, **{"links": LINKS, sheet: text})), "never calc", cell)


def test_totals_need_not_be_calculated(tmp_path):
    path = book(tmp_path, links=f"{LINKS} / Total,,,=SUM(D2:D4) / ,,,=D5")
    assert len(read(path).network.links) == 3


def test_escapes_do_not_stay_in_names(tmp_path):
    links = "From,To,Length_x0020_(km) / A_x000D_,Bad_x000D__x000A_Ems,5 / A,Rack_x0041_,6"
    for found in (
        read(book(tmp_path, links=links)).network,
        network(tmp_path, nodes=None, links=links),
    ):
        assert list(found.nodes) == ["A", "Bad Ems", "Rack_x0041_"]


def template(path, **rows):
    workbook = load_workbook(written(path / "template.xlsx", template_workbook()))
    for title, row in rows.items():
        for column, cell in enumerate(row, 1):
            workbook[title].cell(2, column, cell)
    workbook.save(path / "template.xlsx")
    return path / "template.xlsx"


def test_the_template_needs_only_its_links(tmp_path):
    path = template(tmp_path, links=["L", "A", "B", 80], demands=["D", "A", "B", 4])
    found = read(path).network
    assert (list(found.nodes), list(found.demands)) == (["A", "B"], ["D"])


@pytest.mark.parametrize("is_folder", [False, True])
def test_a_template_of_demands_changes_nothing_else(tmp_path, is_folder):
    stored = replace(SWISS, catalog=replace(SWISS.catalog, te_price=1))
    path = template(tmp_path, demands=["New", "Bern", "Zürich", 4])
    if is_folder:
        export(Network(""), path := tmp_path / "blank")
        with (path / "demands.csv").open("a", encoding="utf-8") as demands:
            demands.write("New,Bern,Zürich,4\n")
    found = read(path, stored=stored)
    assert (list(found.network.demands), found.replaced) == (["New"], ("demands",))
    assert replace(found.network, demands=stored.demands) == stored

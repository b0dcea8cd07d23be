"""Files as people save them give the same inventory as clean ones."""

import csv
import datetime
import io
from pathlib import Path

import pytest

from tests.inventory.formats.helpers import workbook
from tests.inventory.samples import (
    FILES,
    SHARED_HUTS,
    SWISS,
    faults,
    folder,
    mentions,
    read,
    written,
)
from tests.support import EXAMPLES, example


def rewritten(change, **dialect):
    def convert(text):
        out = io.StringIO()
        csv.writer(out, **dialect).writerows(change(list(csv.reader(io.StringIO(text)))))
        return out.getvalue()

    return convert


def continental(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


SAVED_AS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode("mac-roman"),
    "decomposed accents": lambda text: text.replace("ü", "u\u0308", 1),
    "decimal commas": rewritten(continental, delimiter=";"),
    "quoted decimal commas": rewritten(continental),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: "Backbone, spring plan; draft\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "spaces": lambda text: text.replace(",", " , "),
    "headers": rewritten(lambda rows: [[h.upper().replace("_", " ") for h in rows[0]], *rows[1:]]),
    "reversed columns": rewritten(lambda rows: [row[::-1] for row in rows]),
    "offset": rewritten(lambda rows: [["", *row, ""] for row in rows]),
    "remarks": rewritten(lambda rows: [[*row, "remark" * (row is rows[0])] for row in rows]),
    "ruled line": rewritten(lambda rows: [rows[0], ["---"] * len(rows[0]), *rows[1:]]),
    "code fence": lambda text: f"```csv\n{text}```\n",
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_same_inventory_however_saved(tmp_path, way):
    files = {name.removesuffix(".csv"): SAVED_AS[way](text) for name, text in FILES.items()}
    assert read(folder(tmp_path, **files)).network == SWISS


def test_bundled_example_equals_an_independent_reading():
    reading, truth = read(EXAMPLES / "eu"), example("eu")
    for part in ("nodes", "links", "huts", "demands"):
        assert getattr(reading.network, part) == getattr(truth, part)
    (warning,) = reading.warnings
    assert "demands-100.csv, demands-50.csv, demands-75.csv" in warning


@pytest.mark.parametrize(
    ("header", "cell", "km"),
    [
        ("Length (miles)", "100", 160.9344),
        ("distance_m", "120500", 120.5),
        ("Length [km]", '"1,234.5"', 1234.5),
        ("length_km", "100 mi", 160.9344),
        ("KM", "1 234", 1234),
        ("length_km", "1.234", 1.234),
        ("length\n,,,metres", "2000", 2),
    ],
)
def test_lengths_in_other_units_and_spellings(tmp_path, header, cell, km):
    links = f"Link ID,A End,Z End,{header}\nL1,Zürich,Bern,{cell}\n"
    assert read(folder(tmp_path, links=links, huts=None)).network.links["L1"].length_km == km


def test_a_number_in_doubt_is_refused_until_something_settles_it(tmp_path):
    links = "name;from;to;length_km\nL1;Zürich;Bern;1.234\n"
    assert mentions(faults(folder(tmp_path, links=links, huts=None)), "row 2", "1234 or 1.234")
    assert read(tmp_path, decimal="point").network.links["L1"].length_km == 1.234
    assert read(tmp_path, decimal="comma").network.links["L1"].length_km == 1234
    folder(tmp_path, links=links + "L2;Bern;Genève;160,5\n", huts=None)
    assert read(tmp_path).network.links["L1"].length_km == 1234


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ("name,from,to,length_km,miles\nL1,Zürich,Bern,1,2\n", "both mean length_km"),
        ("name,from,to,length_km\nL1,Zürich,Bern,120,5\n", "has 5 cells"),
        ('name,from,to,length_km\n"L1,Zürich,Bern,1\nL2,Bern,Genève,2\n', "row 2: A double quote"),
        ("name,from,to,lenght\nL1,Zürich,Bern,1\n", "Did you mean 'lenght'"),
        ("name,from,to,length_km\nL1,Zürich,Bern,12 furlongs\n", "'furlongs'"),
        ("name,from,to,length_km\nL1,Zürich,Bern,1.2.3\n", "not a number"),
        ("name,from,to,length_km\nL1,Zürich,Bern,inf\n", "not a number"),
        ("name,from,to,length_km\nL1,Zürich,Bern,1e999\n", "not a number"),
        ("name,from,to,length_km\nL1,Zürich,Bern,#REF!\n", "spreadsheet error"),
        ("L1,Zürich,Bern,120\n", "No header"),
        ("", "empty"),
        (b"name,from,to,length_km\nL1,Z\xc3\xbcrich,Gen\xc3", "row 2: The text is utf-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_what_cannot_be_read_is_one_fault_with_its_cause(tmp_path, links, words):
    (fault,) = faults(folder(tmp_path, links=links, huts=None))
    assert fault.startswith("links.csv")
    assert words in fault


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Málaga São_Paulo Århus"),
        ("cp1252", "Reykjavík Ísafjörður"),
        ("cp1250", "Łódź Gdańsk Kraków"),
        ("cp1250", "Plzeň Třebíč České_Budějovice"),
        ("cp1254", "İstanbul Eskişehir Diyarbakır"),
        ("cp850", "München Köln Düsseldorf"),
        ("cp1251", "Москва Казань Самара"),
        ("koi8-r", "Москва Казань Самара"),
        ("cp1253", "Αθήνα Θεσσαλονίκη Πάτρα Ηράκλειο"),
        ("cp932", "東京 大阪 さいたま"),
        ("gbk", "北京 上海 广州"),
        ("cp949", "서울 부산 대구 인천"),
        ("big5", "台北 高雄 新竹"),
        ("cp874", "กรุงเทพ เชียงใหม่ ภูเก็ต"),
    ],
)
def test_code_pages_are_told_apart_and_the_guess_is_reported(tmp_path, encoding, names):
    names = [name.replace("_", " ") for name in names.split()]
    nodes, links = "\n".join(["name", *names]), f"name,from,to,km\nL,{names[0]},{names[1]},9"
    reading = read(folder(tmp_path, encoding, nodes=nodes, links=links, huts=None, demands=None))
    assert list(reading.network.nodes) == names
    assert mentions(reading.warnings, "nodes.csv", "--encoding")


def test_the_user_can_name_the_code_page(tmp_path):
    nodes, links = "name\nPlzeň\nBrno", "name,from,to,km\nL,Plzeň,Brno,9"
    folder(tmp_path, "cp1250", nodes=nodes, links=links, huts=None, demands=None)
    assert "Plzeň" in read(tmp_path, encoding="cp1250").network.nodes


def test_totals_are_not_data_but_a_node_may_be_called_total(tmp_path):
    nodes = FILES["nodes.csv"] + "Total,140.52,22.13\n"
    reading = read(folder(tmp_path, nodes=nodes, links=FILES["links.csv"] + "Total,,,560.5\n"))
    assert reading.network == SWISS
    assert mentions(reading.warnings, "links.csv", "row 5", "totals")
    assert "Total" in read(folder(tmp_path, nodes=FILES["nodes.csv"] + "Total,1,2\n")).network.nodes


def test_references_in_another_case_are_read_and_reported(tmp_path):
    reading = read(folder(tmp_path, demands=FILES["demands.csv"].replace("Bern", "BERN")))
    assert reading.network == SWISS
    assert mentions(reading.warnings, "'BERN' as 'Bern'")


def test_workbook_sheets_are_found_by_name_or_columns_and_names_stay_text(tmp_path):
    path = workbook(
        tmp_path / "plan.xlsx",
        Notes=[["Written in spring"]],
        NODES=[["Our sites"], [], [None, "Site"], [None, 1], [None, "007"], [None, "NA"]],
        Sheet3=[["id", "source", "target", "miles"], [5.0, 1.0, "007", 10], [6, "NA", 1, 20]],
    )
    reading = read(path)
    assert list(reading.network.nodes) == ["1", "007", "NA"]
    assert reading.network.links["5"].length_km == 16.09344
    assert mentions(reading.warnings, "not read", "Notes")


def test_workbook_faults_name_the_sheet_and_row(tmp_path):
    path = workbook(
        tmp_path / "plan.xlsx",
        nodes=[["name"], ["A"], [], [datetime.date(2027, 1, 2)], ["B"]],
        links=[["name", "from", "to", "km", "dpmd"], ["L", "A", "B", 1, "#DIV/0!"]],
    )
    found = faults(path)
    assert mentions(found, "sheet nodes, row 4", "date")
    assert mentions(found, "sheet links, row 2", "#DIV/0!")


def test_a_formula_without_a_saved_value_is_reported(tmp_path):
    links = [["name", "from", "to", "km", "dpmd"], ["L", "A", "B", 1, "=1/4"]]
    reading = read(workbook(tmp_path / "plan.xlsx", nodes=[["name"], ["A"], ["B"]], links=links))
    assert mentions(reading.warnings, "never calculated", "E2")


def test_old_excel_workbook():
    """Its tables start in row 3, and the empty downtime of D2 is an #N/A."""
    reading = read(Path(__file__).with_name("swiss.xls"))
    assert reading.network == SWISS
    assert reading.warnings == (
        "swiss.xls: errors such as #REF! were read as empty cells (1): row 5.",
        SHARED_HUTS,
    )


@pytest.mark.parametrize("corner", ["", "from/to", "Origin"])
def test_demand_matrix_takes_the_larger_direction(tmp_path, corner):
    matrix = (
        f"Forecast\n{corner};Zürich;Bern;Genève;Total\n"
        "Zürich;-;3;0;3\nBern;5;-;2,5;7,5\nGenève;;;-;0\nTotal;5;3;2,5;10,5\n"
    )
    reading = read(folder(tmp_path, demands=matrix))
    found = {
        d.name: (d.origin, d.destination, d.wavelengths) for d in reading.network.demands.values()
    }
    assert found == {"Zürich-Bern": ("Zürich", "Bern", 5), "Bern-Genève": ("Bern", "Genève", 3)}
    assert mentions(reading.warnings, "larger counts")
    assert mentions(reading.warnings, "rounded up", "Bern-Genève")


def test_matrix_of_nodes_whose_names_could_be_headers(tmp_path):
    links = "name,from,to,km\nL,A,B,1\nM,1,2,1\n"
    matrix = ",A,B,1,2\nA,,4,,\nB,,,,\n1,,,,2\n2,,,1,\n"
    network = read(
        folder(tmp_path, nodes="name\nA\nB\n1\n2", links=links, huts=None, demands=matrix)
    ).network
    assert {d.name: d.wavelengths for d in network.demands.values()} == {"A-B": 4, "1-2": 2}


def test_traffic_needs_a_rate_and_is_rounded_up(tmp_path):
    folder(tmp_path, demands="from,to,traffic\nZürich,Bern,0.3\nBern,Genève,0.31\n")
    (fault,) = faults(tmp_path)
    assert "--demand-per-wavelength" in fault
    demands = read(tmp_path, demand_per_wavelength=0.1).network.demands
    assert [demand.wavelengths for demand in demands.values()] == [3, 4]


def test_a_file_given_by_name_takes_the_place_of_the_folders(tmp_path):
    forecast = written(folder(tmp_path) / "2030.csv", "id,a,z,lambdas\nX,Bern,Zürich,9\n")
    assert list(read(tmp_path).network.demands) == ["D1", "D2"]
    assert list(read([forecast, tmp_path]).network.demands) == ["X"]
    assert mentions(faults([tmp_path, forecast, tmp_path / "demands.csv"]), "both hold demands")

"""An import says which stored values it would clear, and can keep them."""

import pytest

from inventory.importing.clearing import clearing_warnings
from inventory.importing.options import ImportOptions
from inventory.importing.reading import read_files, read_network
from inventory.importing.renames import assemble_following

FULL = {
    "nodes.csv": "name,lat,lon,yearly_rent,Owner\nA,47,8,50,Acme\nB,47.5,8,,\nC,47.2,8.5,,\n",
    "links.csv": "name,from,to,length_km,dpmd,srlgs,fiber_pairs\n"
    "AB,A,B,70,0.2,duct,0\nBC,B,C,70,,,\nCA,C,A,60,,,\n",
    "huts.csv": "name,link,km,free_watts\nH,AB,30,900\n",
    "demands.csv": "name,origin,destination,gbps,max_latency_ms,avoid,diverse_from,client_gbps\n"
    "D1,A,B,200,9,C,D2,100\nD2,B,C,100,,,,\n",
    "parts.csv": "name,kind,price,watts\nAmp,line_amplifier,90,70\n",
    "catalog.toml": "te_price = 80\nslots_per_pair = 400\n[failures.fiber]\nrepair_hours = 8\n",
}
BARE = {
    "nodes.csv": "name\nA\nB\nC\n",
    "links.csv": "name,from,to,length_km\nAB,A,B,70\nBC,B,C,70\nCA,C,A,60\n",
    "huts.csv": "name,link,km\nH,AB,30\n",
    "demands.csv": "name,origin,destination,gbps\nD1,A,B,200\nD2,B,C,100\n",
    "parts.csv": "name,kind,price\nAmp,line_amplifier,90\n",
    "catalog.toml": "[failures.fiber]\nrate_per_hour = 2.12566e-7\n",
}


@pytest.fixture
def again(tmp_path):
    """Imports files over the full network, which it holds as `stored`."""

    def written(name, files):
        (tmp_path / name).mkdir(exist_ok=True)
        for file, text in files.items():
            (tmp_path / name / file).write_text(text)
        return tmp_path / name

    def read(files, keep=False):
        draft = read_files(written("new", files), ImportOptions(keep_values=keep))
        return assemble_following(draft, "net", read.stored)[0]

    read.stored = read_network(written("stored", FULL), "net").network
    return read


def test_every_value_that_would_go_is_named_and_can_be_kept(again):
    cleared = again(BARE).cleared
    assert {(one.name, one.field) for one in cleared} == {
        *((node, field) for node in "ABC" for field in ("lat", "lon")),
        *(("A", field) for field in ("yearly_rent", "custom:Owner")),
        *(("AB", field) for field in ("dpmd", "srlgs", "fiber_pairs")),
        *(("D1", field) for field in ("max_latency_ms", "avoid", "diverse_from", "client_gbps")),
        ("H", "free_watts"),
        ("Amp", "watts"),
        *(("catalog", key) for key in ("te_price", "slots_per_pair", "band_start_thz")),
        ("catalog", "failures.fiber.repair_hours"),
    }
    (warning,) = clearing_warnings(cleared)
    assert "Latency limit (ms) of demand D1 (9)" in warning
    assert "--keep-values" in warning
    kept = again(BARE, keep=True)
    assert (kept.network, kept.cleared) == (again.stored, ())


def test_values_that_the_files_give_are_not_cleared(again):
    assert again(FULL).cleared == ()
    stated = {"demands.csv": FULL["demands.csv"].replace(",9,", ",12,")}
    assert again(stated, keep=True).network.demands["D1"].max_latency_ms == 12


def test_a_demand_that_is_numbered_afresh_is_known_by_its_ends(again):
    forecast = {"demands.csv": "name,origin,destination,gbps\nD1,C,B,100\nD2,B,A,250\n"}
    kept = again(forecast, keep=True)
    first, second = kept.network.demands.values()
    assert (first.max_latency_ms, second.max_latency_ms, second.diverse_from) == (None, 9, ("D1",))
    assert [(one.field, one.why_not_kept) for one in kept.cleared] == [
        ("client_gbps", "its traffic is no longer whole circuits")
    ]


@pytest.mark.parametrize("rows", ["X,A,B,100\nY,A,B,100\n", "D1,A,C,200\n"])
def test_a_limit_is_never_kept_by_a_guess(again, rows):
    kept = again({"demands.csv": f"name,origin,destination,gbps\n{rows}"}, keep=True)
    assert not any(demand.max_latency_ms for demand in kept.network.demands.values())
    assert "max_latency_ms" in [one.field for one in kept.cleared if one.why_not_kept]
    assert "--keep-values" not in clearing_warnings(kept.cleared)[0]

"""Offers in the terminal, in a network's tab and over HTTP."""

import json

import pytest
from typer.testing import CliRunner

import fiberloom
from fiberloom.cli.main import app

FILES = {
    "nodes.csv": "name,lat,lon\nA,59.0,18.0\nB,59.5,18.0\nC,59.3,17.0\nS,58.6,17.2\nT,60.0,18.0\n",
    "links.csv": "name,from,to,length_km,build_price\n"
    "AB,A,B,60,\nBC,B,C,70,\nCA,C,A,70,\nCS,C,S,90,\nBT,B,T,60,\n<b>SA,S,A,70,4000\n",
    "demands.csv": "name,origin,destination,gbps\nsouth,A,S,200\nnorth,A,T,100\n",
}


@pytest.fixture
def offered(database, name, tmp_path):
    """A ring with two spurs, and an offer that closes one of them."""
    for file, text in FILES.items():
        (tmp_path / file).write_text(text)
    fiberloom.import_network(tmp_path, name)
    yield name
    fiberloom.delete_network(name)


def test_the_command_the_api_and_the_tab_agree_and_store_nothing(planner, api, offered):
    command = ["offers", offered, "--work-limit", "0.3"]
    printed = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    address = f"/networks/{offered}/offers?work_limit=0.3"
    assert api.get(f"/api{address}").json | {"seconds": 0} == printed | {"seconds": 0}
    (offer,) = printed["offers"]
    assert (offer["without_it"]["exposed_gbps"], offer["with_it"]["exposed_gbps"]) == (300, 100)

    text = CliRunner().invoke(app, command).stdout
    assert "<b>SA (S to A, 70 km): protects more." in text
    assert "B to T, 55.6 km in a straight line" in text
    page = planner.get(address).text
    assert "<b>SA" not in page
    assert "It leaves 200 Gb/s less exposed to one cut." in page
    assert '["B", "T"]' in page
    assert "<b>SA,protects," in api.get(f"/api{address}&format=csv").text
    assert fiberloom.designs(offered) == []


def test_the_live_design_says_how_offers_are_weighed(offered):
    fiberloom.commission(fiberloom.design(offered, protection="dedicated", work_limit=0.05).id)
    result = fiberloom.offers(offered)
    assert (result.options.protection, result.options.keep_routes) == ("dedicated", False)
    assert result.offers == ()  # it has been built
    assert [(route.source, route.target) for route in result.proposals] == [("B", "T")]


@pytest.mark.parametrize("arguments", ["time_limit=301", "time_limit=-3", "horizn=5"])
def test_bad_arguments_are_refused_with_the_form(planner, api, offered, arguments):
    address = f"/networks/{offered}/offers?{arguments}"
    assert api.get(f"/api{address}").status_code == 400
    page = planner.get(address).text
    assert "Weigh the offers" in page
    assert "--time-limit" not in page

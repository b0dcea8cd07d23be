"""A rename keeps an item's history, and is shown as a rename."""

import random
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import fiberloom
from fiberloom.cli.main import app
from inventory import editing
from inventory.catalog import Catalog
from inventory.changes import Change, differences, summary, with_renames_joined
from inventory.history import history_of, names_today, with_renames_marked
from inventory.importing.reading import read_network
from inventory.items import PLURALS
from inventory.store.networks import changes_between

LINKS = "name,from,to,length_km,srlgs\n{},A,B,100,duct\n{},B,C,70,duct\nCA,C,A,80,\n"
FILES = {
    "nodes.csv": "name,lat,lon\nA,47,8\nB,47.5,8\nC,47.2,8.5\n",
    "links.csv": LINKS.format("AB", "BC"),
    "huts.csv": "name,link,km\nH,AB,50\n",
    "demands.csv": "name,origin,destination,wavelengths\nD,A,B,2\n",
    "equipment.csv": "name,kind,quantity,site,link\nE,te,1,A,AB\n",
}


@pytest.fixture
def folder(tmp_path):
    for file, text in FILES.items():
        (tmp_path / file).write_text(text)
    return tmp_path


def shown(changes, kind=None):
    joined = with_renames_joined(changes)
    return [(c.action, c.renamed_from, c.name) for c in joined if kind in (None, c.kind)]


def logged(network, edited):
    return changes_between(network, edited.network, edited.renames)


@pytest.mark.parametrize(
    ("kind", "old"),
    list(zip(PLURALS, ["A", "AB", "H", "D", "E", "duct"], strict=True)),
)
def test_each_kind_of_item_is_renamed(folder, kind, old):
    network = read_network(folder, "net").network
    changes = logged(network, editing.edit(network, kind, old, {"name": "New"}))
    assert shown(changes, kind) == [("renamed", old, "New")]
    assert sorted(c.action for c in changes if c.kind == kind) == ["added", "deleted"]
    (rename,) = (c for c in with_renames_joined(changes) if c.kind == kind)
    assert rename.detail == f"name {old} -> New"
    assert "deleted" not in summary(changes)


def test_a_merge_and_a_split_are_no_renames(folder):
    network = read_network(folder, "net").network
    for edited in editing.merge(network, ["A", "C"]), editing.split(network, "AB", "H", None, "N"):
        assert edited.renames
        assert "renamed" not in summary(logged(network, edited))


@pytest.mark.parametrize("seed", range(2))
def test_history_follows_any_sequence_of_renames(folder, seed):
    """Each demand has a mark of its own, by which its true history is known."""
    network, log, rng = read_network(folder, "net").network, [], random.Random(seed)
    network = replace(network, demands={})
    for revision in range(1, 40):
        free = [name for name in "PQRS" if name not in network.demands]
        if not network.demands or (len(free) > 1 and rng.random() < 0.3):
            values = {"name": rng.choice(free), "origin": "A", "destination": "B"}
            values |= {"wavelengths": 1, "custom": {"mark": str(revision)}}
            edited = editing.add(network, "demand", values)
        else:
            change = rng.choice([{"name": rng.choice(free)}, {"wavelengths": revision}])
            edited = editing.edit(network, "demand", rng.choice(list(network.demands)), change)
        log[:0] = [replace(change, revision=revision) for change in logged(network, edited)]
        network = edited.network
    names = {demand.custom["mark"]: name for name, demand in network.demands.items()}
    for mark, name in names.items():
        own = [c for c in log if (c.before or c.after)["custom"]["mark"] == mark]
        assert history_of(log, name) == own
    joined = with_renames_joined(log)
    assert list(names_today(joined)) == [names[c.after["custom"]["mark"]] for c in joined]


def test_renames_that_earlier_releases_did_not_record(folder):
    network = read_network(folder, "net").network
    group = editing.edit(network, "risk_group", "duct", {"name": "Canal"}).network
    marked = with_renames_marked(differences(network, group), {})
    assert shown(marked, "risk_group") == [("renamed", "duct", "Canal")]

    def first_release(lat):
        old = Change("node", "A", {"name": "A", "lat": 47, "lon": 8}, None)
        return [old, Change("node", "Z", None, {"name": "Z", "lat": lat, "lon": 8})]

    assert shown(with_renames_marked(first_release(47), {})) == [("renamed", "A", "Z")]
    assert summary(with_renames_marked(first_release(9), {})) == "1 node deleted, 1 node added"


def test_a_change_of_the_catalog_names_only_what_changed(folder):
    network, usual = read_network(folder, "net").network, Catalog()
    catalog = replace(
        usual,
        modules=usual.modules[1:],
        modes=(replace(usual.modes[0], name="Slow", osnr_db=13), *usual.modes[1:]),
        fiber=replace(usual.fiber, repair_hours=8),
    )
    (change,) = differences(network, replace(network, catalog=catalog))
    assert change.detail == (
        "modules: 20 deleted, modes: 100G (name 100G -> Slow, osnr_db 12 -> 13), "
        "failures.fiber.repair_hours 12 -> 8"
    )


def test_stored_history_through_renames_a_swap_and_a_reused_name(database, name, folder):
    fiberloom.import_network(folder, name)
    fiberloom.edit_item(name, "link", "AB", {"dpmd": 0.3})
    (folder / "links.csv").write_text(LINKS.format("BC", "AB"))
    swap = fiberloom.import_network(folder / "links.csv", name, replace=True)
    assert sorted(shown(swap.changes, "link")) == [("renamed", "AB", "BC"), ("renamed", "BC", "AB")]
    fiberloom.edit_item(name, "link", "BC", {"name": "Main"})
    fiberloom.add_item(name, "link", {"name": "BC", "from": "A", "to": "C", "length_km": 90})

    def history(link):
        return shown(fiberloom.changes(name, kind="link", name=link))

    main = [("renamed", "BC", "Main"), ("renamed", "AB", "BC"), ("changed", None, "AB")]
    assert history("Main") == main
    assert history("AB") == [("renamed", "BC", "AB")]
    assert history("BC") == [("added", None, "BC")]
    fiberloom.edit_item(name, "link", "Main", {"name": "Last"})
    assert history("Main") == history("Last") == [("renamed", "Main", "Last"), *main]
    printed = CliRunner().invoke(app, ["changes", name, "--name", "Last", "--limit", "1"]).stdout
    line = printed.splitlines()[-1]
    assert "renamed" in line
    assert "name Main -> Last" in line

"""Inventories in a real Neo4j, through the Python API and the command line."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import fiberloom
from fiberloom import Conflict, Demand, Hut, NotFound
from inventory.store.networks import item_uids, save_network
from tests.inventory.samples import FILES, SWISS, awkward, folder, written


@pytest.fixture
def swiss(database, name, tmp_path):
    fiberloom.import_network(folder(tmp_path / "swiss"), name, who="ada")
    return name


def test_everything_comes_back_from_the_graph(database, name):
    network = replace(awkward(), name=f"{name} '}}) // `$x")
    database.write(lambda tx: save_network(tx, network, "ada"), network.name)
    loaded = fiberloom.load_network(network.name)
    assert loaded == network
    assert list(loaded.nodes) == list(network.nodes)


def test_every_revision_stays_whole_and_points_only_at_itself(database, swiss):
    history = [fiberloom.load_network(swiss)]
    for step in (
        lambda: fiberloom.edit_item(swiss, "node", "Bern", {"lat": 47}),
        lambda: fiberloom.add_item(swiss, Hut("H"), {"link": "L2", "km": 9}),
        lambda: fiberloom.edit_item(swiss, "hut", "Olten", {"name": "Aarau"}),
        lambda: fiberloom.delete_item(swiss, "node", "Zürich", cascade=True),
        lambda: fiberloom.add_item(swiss, SWISS.nodes["Zürich"]),
    ):
        assert step().revision == len(history) + 1
        history.append(fiberloom.load_network(swiss))
    assert history[0] == replace(SWISS, name=swiss)
    assert list(history[1].nodes) == list(SWISS.nodes)
    for network in history:
        assert fiberloom.load_network(swiss, network.revision) == network
        uids = list(database.read(lambda tx, n=network: item_uids(tx, n)).values())
        query = "MATCH (a:Fiberloom)-->(b) WHERE a.uid IN $uids RETURN b.uid"
        targets = {
            row["b.uid"] for row in database.read(lambda tx, q=query, u=uids: tx.rows(q, uids=u))
        }
        assert targets and targets <= set(uids)
    live = "MATCH (:Fiberloom:Network {name: $name})-[:CONTAINS]->(n) RETURN n.name ORDER BY n.name"
    names = [row["n.name"] for row in database.read(lambda tx: tx.rows(live, name=swiss))]
    assert names == ["Bern", "D2", "Genève", "H", "L2", "Lausanne", "Zürich"]


def test_changes_are_recorded_and_no_change_is_no_revision(swiss):
    assert fiberloom.edit_item(swiss, "demand", "D2", {"wavelengths": 7}).revision == 1
    fiberloom.edit_item(swiss, "demand", "D2", {"wavelengths": 8}, who="bob")
    edit, first = fiberloom.changes(swiss)
    assert (edit.who, edit.revision, edit.detail) == ("bob", 2, "wavelengths 7 -> 8")
    assert (edit.before["wavelengths"], edit.after["wavelengths"]) == (7, 8)
    assert (first.who, first.kind, first.after["huts"]) == ("ada", "network", 2)
    assert edit.at >= first.at > "2000"
    assert fiberloom.changes(swiss, kind="demand", name="D1") == []


def test_of_two_edits_from_one_form_only_one_is_stored(swiss):
    def attempt(number):
        try:
            fiberloom.add_item(swiss, Demand(f"N{number}", "Bern", "Zürich", 1), expect_revision=1)
        except Conflict:
            return False
        return True

    with ThreadPoolExecutor(3) as pool:
        assert sum(pool.map(attempt, range(3))) == 1
    assert len(fiberloom.load_network(swiss).demands) == 3


def test_an_edit_makes_designs_stale_and_leaves_them_whole(swiss):
    design = fiberloom.design(swiss, protection="none", time_limit=0.2)
    fiberloom.edit_item(swiss, "demand", "D2", {"wavelengths": 7})
    assert not fiberloom.show(design.id).stale
    fiberloom.delete_item(swiss, "node", "Bern", cascade=True)
    assert fiberloom.show(design.id) == replace(design, stale=True)
    assert fiberloom.verify(design.id) == []


def test_deleting_a_network_asks_first_and_spares_its_twin(cli, database, swiss, tmp_path):
    twin = f"{swiss}-twin"
    fiberloom.import_network(tmp_path / "swiss", twin)
    fiberloom.edit_item(swiss, "node", "Bern", {"name": "Berne"})
    old = fiberloom.load_network(swiss)
    assert cli("delete", swiss, input="n\n").status == 2
    assert cli("delete", swiss, "--dry-run", "--yes").status == 2
    assert cli("delete", swiss, input="y\n").status == 0
    left = "MATCH (n:Fiberloom) WHERE n.uid STARTS WITH $id OR n.network_id = $id RETURN n"
    assert database.read(lambda tx: tx.rows(left, id=old.id)) == []
    assert fiberloom.load_network(twin) == replace(SWISS, name=twin)
    fiberloom.import_network(tmp_path / "swiss", swiss)
    with pytest.raises(NotFound, match="deleted"):
        database.read(lambda tx: item_uids(tx, old))


def test_import_command(cli, name, tmp_path):
    def run(path, *flags):
        return cli("import", path, "--network", name, "--json", *flags)

    bad = run(folder(tmp_path / "bad", demands=FILES["demands.csv"] + "D3,Bern,Rome,x"))
    assert (bad.status, bad.stdout, bad.stderr.count("demands.csv, row 4")) == (2, "", 2)
    assert run(folder(tmp_path / "bare", demands=None), "--dry-run").json["links"] == 3
    assert name not in [network["name"] for network in cli("networks", "--json").json]

    first = run(tmp_path / "bare")
    assert (first.status, first.json["demands"], "no demands" in first.stderr) == (0, 0, True)
    matrix = written(tmp_path / "m.csv", ",Bern,Zürich\nBern,0,4\nZürich,4,0\n")
    assert run(matrix).json["demands"] == 1  # nothing is replaced, so no --replace

    assert run(folder(tmp_path / "full")).status == 2
    preview = run(tmp_path / "full", "--dry-run").json
    actions = [(change["action"], change["name"]) for change in preview["changes"]]
    assert actions == [("deleted", "Bern-Zürich"), ("added", "D1"), ("added", "D2")]
    assert preview["revision"] == fiberloom.load_network(name).revision == 2
    assert run(tmp_path / "full", "--replace").json["revision"] == 3
    assert run(tmp_path / "full", "--replace").json["changes"] == []
    assert run(tmp_path / "full", "--hut-spacing", "0").status == 2


def test_edit_check_and_export_commands(cli, swiss, tmp_path):
    assert cli("check", swiss).status == 0
    for command in (
        "add node {} Milano --lat 45.46 --lon -9.19",
        "edit node {} Milano --lat= --lon=",
        "add link {} L4 --from Zürich --to Milano --length-km 280",
        "add demand {} D3 --origin Bern --destination Milano --wavelengths 2",
        "add equipment {} E --kind te --quantity 2 --site Milano --link L4",
    ):
        assert cli(*command.format(swiss).split()).status == 0

    def found():
        result = cli("check", swiss, "--json")
        assert result.status == 1
        return {(f["kind"], f["name"]) for f in result.json["findings"] if f["fault"]}

    assert found() == {("dark-link", "L4"), ("no-route", "D3")}
    cli("add", "hut", swiss, "Gotthard", "--link", "L4", "--km", "140")
    assert found() == {("bridge", "L4"), ("cut-node", "Zürich")}
    assert cli("list", swiss, "huts", "--json").json[-1]["links"] == {"L4": 140}
    assert "Gotthard" in cli("list", swiss, "huts").stdout
    assert "Gotthard" in cli("changes", swiss, "--limit", "1").stdout

    assert cli("export", swiss, tmp_path / "now.xlsx").status == 0
    assert (
        "Nothing differs"
        in cli("import", tmp_path / "now.xlsx", "--network", swiss, "--replace").stdout
    )
    assert cli("delete", "link", swiss, "L4").status == 2
    assert "deleted equipment E" in cli("delete", "link", swiss, "L4", "--cascade").stdout
    cli("export", swiss, tmp_path / "then", "--revision", "1")
    cli("import", tmp_path / "then", "--network", swiss, "--replace")
    assert fiberloom.load_network(swiss) == replace(SWISS, name=swiss)


def test_example_command(cli, tmp_path):
    assert cli("example", "eu", tmp_path).status == 0
    assert (tmp_path / "links.csv").read_text("utf-8").count("\n") == 36
    assert cli("example", "us", tmp_path).status == 2


def test_custom_fields_are_on_the_graph_and_never_take_our_place(swiss):
    own = {"uid": "x", "until": "1", "name": "y", "`}) //": "$z", "Owner": "007"}
    fiberloom.edit_item(swiss, "link", "L1", {"custom": own})
    fiberloom.edit_item(swiss, "link", "L1", {"custom": {"until": ""}})
    assert fiberloom.load_network(swiss, 2).links["L1"].custom == own
    assert "until" not in fiberloom.load_network(swiss).links["L1"].custom
    query = "MATCH (:Network {name: $n})-[:CONTAINS]->(l {custom_Owner: '007'}) RETURN l.name"
    assert list(fiberloom.query(query, {"n": swiss}).rows) == [{"l.name": "L1"}]


def test_commands_for_groups_traffic_custom_fields_and_merging(swiss, cli):
    rate = ("--failures-per-year", "0.5", "--repair-hours", "2 days")
    assert cli("edit", "risk-group", swiss, "duct", *rate, "--links", "L1|L2").status == 0
    duct, bridge = cli("list", swiss, "risk-groups", "--json").json
    assert (duct["repair_hours"], duct["links"], bridge["links"]) == (48, ["L1", "L2"], ["L1"])
    assert "deleted risk group duct" in cli("delete", "risk-group", swiss, "duct").stdout
    assert fiberloom.load_network(swiss, 2).risk_groups["duct"].failures_per_year == 0.5
    ends = ("--origin", "Bern", "--destination", "Zürich")
    cli("add", "demand", swiss, "New", *ends, "--gbps", "250", "--custom", "Customer=Acme AG")
    _, _, row = cli("list", swiss, "demands", "--search", "acme").stdout.splitlines()
    assert row.split() == ["New", "Bern", "Zürich", "3", "250", "gbps", "Acme", "AG"]
    assert "Nothing was stored" in cli("merge", swiss, "Bern", "Genève", "--dry-run").stdout
    assert "became loops (1): L2" in cli("merge", swiss, "Bern", "Genève").stderr
    assert list(fiberloom.load_network(swiss).nodes) == ["Zürich", "Bern"]


def test_a_link_that_the_live_architecture_cannot_light_is_a_fault(database, name, tmp_path):
    links = "name,from,to,length_km,loss_db\nP,A,B,80,\nQ,A,B,90,\nR,A,B,134,36\n"
    (tmp_path / "links.csv").write_text(links)
    (tmp_path / "demands.csv").write_text("origin,destination,gbps\nA,B,100\n")
    fiberloom.import_network(tmp_path, name)
    assert fiberloom.check_network(name).ok
    design = fiberloom.design(name, architecture="transparent", work_limit=0.02)
    fiberloom.commission(design.id)
    faults = [finding for finding in fiberloom.check_network(name).findings if finding.fault]
    assert [(finding.kind, finding.name) for finding in faults] == [("dark-link", "R")]

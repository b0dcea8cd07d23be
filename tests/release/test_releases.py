"""Every pinned release's data still opens and answers the same, and its surface is still there."""

import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

import fiberloom
from inventory.changes import differences
from inventory.importing.reading import read_network
from tests.release import product, surface
from tests.release.answers import FAILED, ask, channel
from tests.release.comparison import breaks, corrected
from tests.release.corrections import CORRECTIONS

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/release.json"))

pytestmark = pytest.mark.neo4j


@dataclass(frozen=True)
class Release:
    folder: Path
    about: dict
    surface: dict
    answers: dict


@pytest.fixture(scope="module", params=FOLDERS, ids=lambda folder: folder.name)
def release(request):
    about, listing, answers = (
        json.loads((request.param / f"{name}.json").read_text(encoding="utf-8"))
        for name in ("release", "surface", "answers")
    )
    answers = corrected(answers, request.param.name, CORRECTIONS)
    return Release(request.param, about, listing, answers)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with product.own_home(tmp_path_factory.mktemp("release-home")):
        yield


@pytest.fixture(scope="module")
def replay(release, server, tmp_path_factory):
    """Today's answers to the release's questions, and the graph that they leave."""
    answers = ask(release.answers, release.folder, tmp_path_factory.mktemp("release"))
    return answers, surface.graph()


def restore(release):
    fiberloom.restore(release.folder / "backup.gz", replace=True)
    return release.about["ids"]


@pytest.fixture
def restored(release, server):
    return restore(release)


def live_designs(ids):
    """Return the ids of a release's commissioned designs, such as `live` and `opaque live`."""
    return [design for name, design in ids.items() if name.split()[-1] == "live"]


def assert_kept(recorded, now):
    assert recorded
    found = breaks(recorded, now)
    assert not found, "\n".join(["A released behaviour has changed:", *found])


def test_corrections_name_a_pinned_release_and_a_reason():
    names = {folder.name for folder in FOLDERS}
    assert "schema-1" in names
    assert [c for c in CORRECTIONS if c.release not in names or not c.why] == []


def test_python_names_are_kept(release):
    assert_kept(release.surface["python"], surface.python_names())


def test_commands_and_flags_are_kept(release):
    assert_kept(release.surface["commands"], surface.commands())


def with_unordered_rows_sorted(answers):
    """Sort the rows of each Cypher query without ORDER BY, which Neo4j may give in any order."""
    in_order = dict(answers)
    for asked, said in answers.items():
        if asked.startswith("fiberloom query 'MATCH") and "ORDER BY" not in asked:
            in_order[asked] = said | {"json": sorted(said["json"], key=repr)}
    return in_order


@pytest.mark.parametrize("way", ["commands", "python", "http"])
def test_answers_are_the_same(release, replay, way):
    recorded = {asked: said for asked, said in release.answers.items() if channel(asked) == way}
    answers, _ = replay
    assert {asked: answers[asked] for asked in recorded if FAILED in answers[asked]} == {}
    assert_kept(with_unordered_rows_sorted(recorded), with_unordered_rows_sorted(answers))


def test_new_data_has_the_same_labels_and_properties(release, replay):
    _, graph = replay
    assert_kept(release.surface["written graph"], graph)


def test_routes_are_kept_and_the_users_file_signs_in(release, restored):
    fiberloom.cancel_job(restored["queued"])  # or `serve` would run it
    user = release.about["user"]
    assert product.command(f"users remove {user['name']}").status == 0
    with product.dashboard() as address:
        assert_kept(release.surface["routes"], surface.routes(address, release.surface["routes"]))
        assert not product.signs_in(address, **user)
        shutil.copy(release.folder / "users.json", os.environ["FIBERLOOM_HOME"])
        assert product.signs_in(address, **user)


def test_keeping_the_live_routes_buys_nothing(restored):
    for design in live_designs(restored):
        live = product.result(f"show {design}")
        kept = product.result(f"design {live['network']} --keep-routes --work-limit 0.05")
        assert kept["cost"] == 0
        assert [d["routes"] for d in kept["demands"]] == [d["routes"] for d in live["demands"]]
        assert kept["trunks"] == live["trunks"]
        assert {total["new"] for total in product.result(f"bom {kept['id']}")["totals"]} == {0}


def test_the_queued_job_runs(restored):
    fiberloom.run_worker(until_idle=True, parallel=1)
    job = fiberloom.show_job(restored["queued"])
    assert (job.status, job.error) == ("done", None)
    assert fiberloom.verify(job.design) == []


def test_unchanged_files_change_nothing(release, restored, tmp_path):
    name = fiberloom.show(restored["live"]).network
    fiberloom.export_network(name, tmp_path / "now.xlsx")
    assert fiberloom.import_network(tmp_path / "now.xlsx", name, replace=True).changes == ()
    exported = fiberloom.load_network(name, revision=6)  # as record.py chose
    again = read_network(release.folder / "inventory", name, stored=exported).network
    assert differences(exported, again) == []


class TestReadingOldData:
    """These change nothing, so one restore serves them all."""

    @pytest.fixture(scope="class")
    @classmethod
    def restored(cls, release, server):
        return restore(release)

    def test_old_data_keeps_its_labels_properties_and_named_queries(self, release, restored):
        assert_kept(release.surface["restored graph"], surface.graph())
        queries = surface.named_queries(release.about["query_values"])
        assert_kept(release.surface["named queries"], queries)

    def test_stored_designs_verify_and_their_breaches_have_kinds(self, release, restored):
        kinds = set()
        for summary in fiberloom.designs():
            assert fiberloom.verify(summary.id) == []
            for demand in product.result(f"show {summary.id}")["demands"]:
                kinds.update(demand["breach_kinds"])
        had_limits = release.folder.name != "schema-1"
        of_that_release = {"latency", "stretch", "dedicated", "avoid", "fiber-pairs"}
        assert kinds == (of_that_release if had_limits else set())

    def test_the_report_is_written_from_python(self, restored, tmp_path):
        from web.report import write_report

        for design in live_designs(restored):
            write_report(design, tmp_path / f"{design}.html")
            report = (tmp_path / f"{design}.html").read_text(encoding="utf-8")
            assert f"{fiberloom.show(design).cost:,.0f}" in report

    def test_every_demand_given_in_wavelengths_has_its_gbps_in_the_graph(self, restored):
        rows = fiberloom.query(
            "MATCH (:Network {name: $network})-[:CONTAINS]->(current:Demand) "
            "MATCH (d:Demand {network_id: current.network_id}) "
            "RETURN DISTINCT d:Retired AS retired, d.gbps / d.wavelengths AS each, d.given",
            {"network": fiberloom.show(restored["live"]).network},
        ).rows
        assert {tuple(row.values()) for row in rows} == {
            (retired, 100, "wavelengths") for retired in (False, True)
        }

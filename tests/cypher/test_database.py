import pytest

import fiberloom
from cypher.database import Database, Shared
from inventory.store.networks import save_network
from tests.design.samples import square


@pytest.fixture
def scopes(database, monkeypatch):
    """What each write from here on tells the server that it changes."""
    seen, write = [], Database.write

    def watched(self, work, scope):
        def watched_work(tx):
            seen.append(tx.rows("CALL tx.getMetaData()")[0]["metadata"]["writes"])
            return work(tx)

        return write(self, watched_work, scope)

    monkeypatch.setattr(Database, "write", watched)
    return seen


def test_a_write_by_id_finds_its_network(database, name, scopes):
    database.write(lambda tx: save_network(tx, square(name), "ada"), name)
    made = fiberloom.evaluate(name, {"protection": "none", "demands": []})
    fiberloom.commission(made.id)
    fiberloom.delete_design(made.id, force=True)
    fiberloom.cancel_job(fiberloom.submit_job(name).id)
    fiberloom.remove_schedule(fiberloom.add_schedule(name, "@yearly").id)
    assert set(scopes) == {f"network {name!r}"}


def test_a_write_to_no_one_network_says_so(database, scopes):
    database.write(lambda _: None, Shared.DATABASE)
    assert scopes == ["the whole database"]

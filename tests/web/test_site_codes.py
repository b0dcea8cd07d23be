"""A site's code works wherever its name does."""

import fiberloom
from tests.support import CASES


def test_codes_stand_for_names(api, name):
    fiberloom.import_network(CASES / "site-codes", name)
    design = fiberloom.design(name, work_limit=0.02).id
    assert fiberloom.bom(design, "STO").lines == fiberloom.bom(design, "Stockholm").lines != ()
    assert api.get(f"/api/networks/{name}/nodes/ORB").json["name"] == "Orebro"
    links = api.get(f"/api/networks/{name}/links?source=UPP").json
    assert [link["name"] for link in links] == ["UPP-ORB"]
    fiberloom.edit_item(name, "node", "ORB", {"yearly_rent": 5})
    assert fiberloom.load_network(name).nodes["Orebro"].yearly_rent == 5
    assert fiberloom.changes(name, name="ORB") == fiberloom.changes(name, name="Orebro") != []
    for change in (
        fiberloom.delete_item(name, "node", "ORB", cascade=True, dry_run=True),
        fiberloom.merge_nodes(name, ["UPP", "ORB"], dry_run=True),
    ):
        assert ("Orebro", "deleted") in [(one.name, one.action) for one in change.changes]

"""What is on the screen when a button is pressed is what happens."""

import io

import fiberloom
from tests.web.forms.filling import Form
from tests.web.sample import FILES, ROUTES, uploads


def preview_of(planner, network, files, **values):
    address = planner.post("/import", network=network, files=files, **values).location
    return address, Form(planner, address)


def test_options_count_without_a_second_preview(planner, name):
    links = [(io.BytesIO(b"from,to,length\nA,B,100\n"), "links.csv")]
    address, form = preview_of(planner, "never-stored", links)
    form.send(address, network=name, columns=["length=links.length_mi"], hut_spacing_km="50")
    stored = fiberloom.load_network(name)
    assert (stored.links["A-B"].length_km, len(stored.huts)) == (160.9344, 3)
    fiberloom.delete_network(name)


def test_an_existing_name_says_so_and_replace_is_the_way_on(planner, network):
    files = uploads(demands=FILES["demands.csv"].replace(",30,", ",35,"))
    address, form = preview_of(planner, network, files)
    refusal = form.send(address)
    for text in (form.page.text, refusal.text):
        assert "This network exists" in text
        assert "changed after the preview" not in text and "--replace" not in text
    assert "as revision 2" in Form(planner, refusal).arrive(address, replace="true")
    assert fiberloom.load_network(network).demands["across"].wavelengths == 35


def test_choices_that_would_do_unseen_harm_are_previewed_first(planner, network):
    def files():
        return uploads(demands=FILES["demands.csv"].replace(",30,", ",35,"))

    address, form = preview_of(planner, network, files(), replace="true")
    cleared = form.arrive(address, columns=["max_downtime_min=demands.ignore"])
    assert "would delete or clear something" in cleared
    assert "cannot be imported" in form.arrive(address, columns=["origin=demands.ignore"])
    address, form = preview_of(planner, "never-stored", files())
    assert "there is a network" in form.arrive(address, network=network, replace="true")
    assert fiberloom.load_network(network).revision == 1


def test_prune_deletes_only_what_it_listed(planner, api, network):
    made = [fiberloom.evaluate(network, ROUTES).id for _ in range(4)]
    address = f"/networks/{network}/prune"
    form = Form(planner, f"{address}?dry_run=true&keep=1")
    assert "Would delete 3 designs" in form.page.text
    made.append(fiberloom.evaluate(network, ROUTES).id)
    fiberloom.commission(made[0])
    arrival = form.arrive()
    assert "Deleted 2 designs" in arrival and "listed but not deleted" in arrival
    assert {design.id for design in fiberloom.designs(network)} == {made[0], *made[3:]}

    listed = api.post(f"/api{address}", json={"keep": 1, "dry_run": True}).json
    fiberloom.edit_item(network, "demand", "short", {"wavelengths": 10, "max_downtime_min": 9})
    pruned = api.post(f"/api{address}", json={"keep": 0, "only": listed}).json
    assert (pruned["designs"], pruned["revisions"]) == ([made[3]], [])
    assert fiberloom.show(made[4]).cost > 0
    assert api.post(f"/api{address}", json={"keep": 0, "only": {"jobs": 1}}).status_code == 400


def test_a_question_that_has_changed_is_asked_again(planner, network):
    design = fiberloom.evaluate(network, ROUTES).id
    here = f"/networks/{network}"
    pages = [
        f"/designs/{design}/commission",
        f"{here}/nodes/Suva/delete",
        f"{here}/nodes/Suva/merge?nodes=Labasa",
        f"{here}/huts/H5/split?name=",
        f"{here}/delete",
    ]
    forms = [Form(planner, page) for page in pages]
    forms[-1].values["confirm"] = network
    fiberloom.evaluate(network, ROUTES)
    demand = {"name": "late", "origin": "Suva", "destination": "..", "wavelengths": 1}
    fiberloom.add_item(network, "demand", demand)
    again = [Form(planner, form.send()) for form in forms]
    assert [form.page.status_code for form in again] == [409] * len(pages)
    assert "demand late: deleted" in again[1].page.text
    assert fiberloom.load_network(network).revision == 2
    assert "Deleted Suva" in again[1].arrive()

"""Drawing a link over HTTP, and who may draw."""

import re

import fiberloom

DRAWN = {"source": "Labasa", "target": "..", "bends": [[179.4, -19.5]]}


def test_a_drawn_link_is_tried_and_stored_and_says_if_it_cannot_be_lit(api, network):
    address = f"/api/networks/{network}/draw-link"
    trial = api.post(address, json=DRAWN | {"dry_run": True})
    assert (trial.status_code, trial.json["revision"]) == (200, 1)
    assert trial.json["warnings"][0].startswith("In an opaque design, link Labasa-.. cannot")

    with_huts = DRAWN | {"hut_spacing_km": 80, "revision": 1}
    stored = api.post(address, json=with_huts)
    assert (stored.status_code, "opaque" in str(stored.json["warnings"])) == (201, False)
    link = fiberloom.load_network(network).links["Labasa-.."]
    assert (round(link.length_km), len(link.huts)) == (470, 5)
    assert api.post(address, json=with_huts).status_code == 409
    for wrong in ({"bends": 7}, {"bends": [[1]]}, {"source": None}, {"length_km": "far"}):
        assert api.post(address, json=DRAWN | wrong).status_code == 400


def test_a_viewer_has_no_tools_and_cannot_save(stranger, viewer, design):
    stranger.log_in(viewer)
    network = design.network.replace("/", "~2F")
    page = stranger.get(f"/networks/{network}?tool=node").text
    assert ("data-follows-address" in page, "Add a node" in page) == (True, False)
    token = re.search(r'name="csrf" value="(.*?)"', page)[1]
    answer = stranger.client.post(
        f"/api/internal/networks/{network}/draw/node/save",
        json={"name": "New", "revision": 1},
        headers={"X-CSRF-Token": token},
    )
    assert (answer.status_code, "may view but not plan" in answer.json["error"]) == (403, True)

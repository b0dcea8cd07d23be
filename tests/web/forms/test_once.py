"""A request that is sent twice happens once, and says so."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import fiberloom
from tests.web.forms.filling import Form
from tests.web.sample import ROUTES, uploads
from web.forms import once

TWICE = "carried out only once"


def test_every_form_that_posts_carries_a_key(app):
    for name in app.jinja_env.list_templates():
        source = app.jinja_env.loader.get_source(app.jinja_env, name)[0]
        if name != "held.html":  # it has the key of the form that it sends again
            assert source.count('method="post"') <= source.count("ui.csrf()"), name


def test_a_second_click_leads_where_the_first_did(planner, network):
    design = fiberloom.evaluate(network, ROUTES).id
    here = f"/networks/{network}"
    for page, typed, says in [
        (f"/designs/{design}/commission", {}, "Commissioned:"),
        (f"{here}/quote?origin=Suva&destination=Labasa&wavelengths=1", {"name": "S"}, "Sold: S"),
        (f"{here}/demands/short/edit", {"name": "other"}, "Saved other"),
        (f"{here}/huts/H5/split?name=", {}, "now a node"),
        (f"{here}/demands/other/delete", {}, "Deleted other"),
    ]:
        form = Form(planner, page)
        cookie = planner.client.get_cookie("fiberloom").value
        first = form.send(**typed)
        revision = fiberloom.load_network(network).revision
        planner.client.set_cookie("fiberloom", cookie)  # a browser drops the first answer
        second = form.send(**typed)
        assert (second.status_code, second.location) == (303, first.location)
        arrival = planner.get(second.location).text
        assert (arrival.count(says), arrival.count(TWICE)) == (1, 1), page
        assert fiberloom.load_network(network).revision == revision


def test_a_form_that_was_refused_or_corrected_is_sent_anew(planner, network):
    form = Form(planner, f"/networks/{network}/new/demands")
    typed = {"name": "D", "origin": "Apia", "destination": "Suva", "wavelengths": "1"}
    assert form.send(**typed).status_code == 400
    fiberloom.add_item(network, "node", {"name": "Apia"})
    assert TWICE not in form.arrive(**typed)
    assert TWICE not in form.arrive(**typed | {"name": "E"})
    assert {"D", "E"} <= fiberloom.load_network(network).demands.keys()


def test_requests_at_the_same_moment_start_one_job(app, api, network):
    together = threading.Barrier(4)

    def start(_):
        client = app.test_client()
        client.environ_base.update(api.environ_base)
        together.wait()
        return client.post(
            "/api/jobs", json={"network": network}, headers={"Idempotency-Key": network}
        )

    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(start, range(4)))
    (job,) = fiberloom.list_jobs(network)
    assert [(one.status_code, one.json["id"]) for one in answers] == [(202, job.id)] * 4
    assert sum("Idempotent-Replayed" in one.headers for one in answers) == 3


def test_a_key_stands_for_one_request_with_its_files(api, name):
    def send(key=name, **changed):
        data = {"network": name, "files": uploads(**changed)}
        return api.post("/api/import", data=data, headers={"Idempotency-Key": key})

    assert send().json == send().json
    assert send(demands="origin,destination,wavelengths\nSuva,Labasa,1\n").status_code == 422
    assert send(key=f"{name}-2").status_code == 409
    assert send(key="x" * 256).status_code == 400
    fiberloom.delete_network(name)


def test_a_request_that_the_server_died_in_is_not_repeated_unasked(app, api, name):
    def send(work):
        headers = {"Idempotency-Key": name, "Authorization": api.environ_base["HTTP_AUTHORIZATION"]}
        with app.test_request_context("/api/jobs", method="POST", headers=headers):
            app.preprocess_request()
            return once.once(work)

    def die():
        raise SystemExit

    with pytest.raises(SystemExit):
        send(die)
    with pytest.raises(fiberloom.Conflict, match="Look whether it was done"):
        send(die)
    assert send(lambda: app.make_response({"done": True})).json == {"done": True}

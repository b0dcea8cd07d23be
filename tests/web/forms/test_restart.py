"""A restart loses no form, and lets nobody in who was not."""

import stat
from types import SimpleNamespace

import pytest

import fiberloom
from fiberloom_common import settings
from tests.web.conftest import TOKEN, Visitor
from tests.web.forms.filling import Form
from tests.web.sample import uploads
from web.access import sessions, users
from web.access.policy import Access
from web.app import create_app


@pytest.fixture(scope="module")
def next_app(database):
    return create_app(Access(TOKEN))


@pytest.fixture
def restart(next_app):
    def move(visitor, token=TOKEN):
        next_app.config["ACCESS"] = Access(token)
        visitor.client.application = next_app

    return move


def test_under_the_same_token_a_form_is_simply_sent(planner, restart, network):
    form = Form(planner, f"/networks/{network}/new/nodes")
    restart(planner)
    assert "Added Apia" in form.arrive(name="Apia")
    assert stat.S_IMODE((settings.home() / "sessions/key").stat().st_mode) == 0o600


def test_under_a_new_token_a_form_waits_with_its_files(planner, restart, name, viewer, next_app):
    form, in_another_tab = Form(planner, "/import"), Form(planner, "/import")
    restart(planner, "new")
    refusal = form.send(network=name, files=uploads())
    assert (refusal.status_code, "has been kept" in refusal.text) == (401, True)
    waiting = Form(planner, refusal).values["next"]
    assert planner.get(waiting).status_code == 401
    assert planner.get(f"/?token={TOKEN}").status_code == 401

    someone_else = Visitor(next_app)
    someone_else.log_in(viewer)
    assert someone_else.get(waiting).status_code == 404

    assert planner.get("/?token=new").location == waiting
    preview = Form(planner, waiting).send().location
    Form(planner, preview).send(preview)
    assert len(fiberloom.load_network(name).links) == 6
    assert in_another_tab.send(network=name, files=uploads()).status_code == 303
    fiberloom.delete_network(name)


def test_an_ended_session_can_leave_only_a_few_forms_and_none_forged(planner, restart):
    forms = [Form(planner, "/import") for _ in range(9)]
    restart(planner, "new")
    assert forms[0].send(csrf="guess").status_code == 403
    assert ["has been kept" in form.send().text for form in forms] == [True] * 8 + [False]


def test_whoever_signed_out_stays_out(planner, restart):
    planner.get("/jobs")
    cookie = planner.client.get_cookie("fiberloom").value
    planner.post("/logout")
    restart(planner)
    planner.client.set_cookie("fiberloom", cookie)
    assert planner.get("/jobs").status_code == 401


def test_a_user_stays_signed_in_for_a_week(stranger, restart, viewer, monkeypatch):
    users.set_role(viewer, "plan")
    stranger.log_in(viewer)
    form = Form(stranger, "/import")
    restart(stranger, "new")
    assert stranger.get("/jobs").status_code == 200
    later = sessions.time.time() + sessions.SESSION_SECONDS + 1
    with monkeypatch.context() as patch:
        patch.setattr(sessions, "time", SimpleNamespace(time=lambda: later))
        assert stranger.get("/jobs").status_code == 401
    stranger.get("/?token=new")
    assert form.send().status_code == 403  # another's forms are not taken over

import io
import re
import shutil
import stat

import pytest
from werkzeug.exceptions import TooManyRequests

from fiberloom_common import settings
from tests.support import ROOT
from tests.web.conftest import PASSWORD, TOKEN
from web.access import users
from web.access.policy import Access
from web.access.throttle import WINDOW_SECONDS, Throttle


def every_route(app, method):
    values = {"plural": "nodes", "suffix": "xlsx", "filename": "js/map-page.js", "number": 1}
    for rule in app.url_map.iter_rules():
        if method in rule.methods and rule.endpoint not in ("session.login", "session.health"):
            choices = re.findall(r"<any\((\w+)[^)]*\):(\w+)>", rule.rule)
            its = values | {argument: first for first, argument in choices}
            yield rule.build({key: its.get(key, "x") for key in rule.arguments})[1]


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_nothing_is_served_to_a_stranger(app, method):
    paths = [*every_route(app, method), "/no-such-page"]
    assert len(paths) > 20
    for path in paths:
        response = app.test_client().open(path, method=method)
        assert response.status_code == 401, path
        assert response.is_json == path.startswith("/api/")


def test_the_health_check_needs_nothing_and_says_nothing(stranger):
    response = stranger.get("/healthz", headers={"Host": "container"})
    assert (response.status_code, response.text) == (200, "ok\n")
    assert "Set-Cookie" not in response.headers


def test_the_link_signs_in_and_drops_the_token(stranger):
    assert stranger.get("/jobs?token=wrong").status_code == 401
    response = stranger.get(f"/jobs?status=done&token={TOKEN}")
    assert response.location == "/jobs?status=done"
    assert {"HttpOnly", "SameSite=Lax"} <= set(response.headers["Set-Cookie"].split("; "))
    assert stranger.get("/jobs").status_code == 200


@pytest.mark.parametrize("header", ["Bearer wrong", "Bearer ", "Bearer é", f"Basic {TOKEN}"])
def test_a_wrong_token_gets_401(stranger, header):
    assert stranger.get("/api/networks", headers={"Authorization": header}).status_code == 401


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/jobs?a=1", "/jobs?a=1"), ("//other.test", "/"), ("/\\other.test", "/"), ("/\t/x", "/")],
)
def test_signing_in_leads_only_to_our_own_pages(stranger, wanted, reached):
    assert stranger.post("/login", token=TOKEN, next=wanted).location == reached


def test_signing_out_ends_copies_of_the_cookie_too(planner):
    planner.get("/jobs")
    cookie = planner.client.get_cookie("fiberloom").value
    planner.post("/logout")
    planner.client.set_cookie("fiberloom", cookie)
    assert planner.get("/jobs").status_code == 401


def test_every_post_of_a_session_needs_its_csrf_token(app, planner):
    planner.get("/jobs")
    for path in [*every_route(app, "POST"), "/login"]:
        assert planner.client.post(path, data={"csrf": "guess"}).status_code == 403, path


def test_a_viewer_reads_and_queries_but_changes_nothing(app, stranger, viewer):
    assert stranger.log_in(viewer).status_code == 303
    assert "/jobs/new" not in stranger.get("/jobs").text
    assert "no design" in stranger.get("/query?query=cost-by-kind&param.design=none").text
    assert stranger.post("/api/query", query="RETURN 1 AS one").status_code == 403
    assert stranger.get("/query?query=RETURN+1").status_code == 403
    assert "<textarea" not in stranger.get("/query").text
    users.set_cypher(viewer, True)
    assert stranger.post("/api/query", query="RETURN 1 AS one").json == [{"one": 1}]
    for path in set(every_route(app, "POST")) - {"/api/query", "/logout"}:
        assert stranger.post(path).status_code == 403, path
    users.set_role(viewer, "plan")
    assert stranger.get("/jobs/new").status_code == 200


@pytest.mark.parametrize("change", [users.remove_user, lambda n: users.set_password(n, "x" * 12)])
def test_a_changed_account_is_signed_out(stranger, viewer, change):
    stranger.log_in(viewer)
    assert stranger.get("/jobs").status_code == 200
    change(viewer)
    assert stranger.get("/jobs").status_code == 401


def test_guessing_a_password_is_stopped(app, stranger, viewer):
    app.config["ACCESS"] = Access(TOKEN, name_attempts=Throttle(2))
    assert [stranger.log_in(viewer, "wrong").status_code for _ in range(2)] == [401, 401]
    response = stranger.log_in(viewer)
    assert response.status_code == 429
    assert 0 < int(response.headers["Retry-After"]) <= WINDOW_SECONDS


def test_guessing_the_token_is_stopped(api):
    wrong = {"HTTP_AUTHORIZATION": "Bearer wrong"}
    statuses = [api.get("/api/jobs", environ_overrides=wrong).status_code for _ in range(31)]
    assert statuses == [401] * 30 + [429]


def test_the_throttle_forgets_in_time_and_does_not_count_success():
    now = [0.0]
    throttle = Throttle(1, lambda: now[0])
    throttle.attempt("a")
    throttle.succeeded("a")
    throttle.attempt("a")
    throttle.attempt("b")
    with pytest.raises(TooManyRequests):
        throttle.attempt("a")
    now[0] += WINDOW_SECONDS
    throttle.attempt("a")


@pytest.mark.parametrize(
    ("listening", "host", "status"),
    [
        ("127.0.0.1", "localhost:8000", 200),
        ("127.0.0.1", "[::1]:8000", 200),
        ("127.0.0.1", "Planning.Test", 200),
        ("127.0.0.1", "rebound.test", 400),
        ("127.0.0.1", "localhost.rebound.test", 400),
        ("127.0.0.1", "192.0.2.1", 400),
        ("0.0.0.0", "192.0.2.1:8000", 200),
        ("0.0.0.0", "rebound.test", 400),
    ],
)
def test_the_host_header_is_checked(app, api, listening, host, status):
    app.config["ACCESS"] = Access(TOKEN, listening, ("planning.test",))
    assert api.get("/api/schedules", headers={"Host": host}).status_code == status


def test_the_content_security_policy_allows_only_our_own_files(stranger):
    policy = stranger.get("/").headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'")
    assert set(re.findall(r" ('\S+'|\S*[:*]\S*)", policy)) == {"'none'", "'self'"}


def test_a_large_upload_is_refused(app, api, monkeypatch):
    monkeypatch.setitem(app.config, "MAX_CONTENT_LENGTH", 1000)
    response = api.post("/api/import", data={"files": (io.BytesIO(b"x" * 2000), "nodes.csv")})
    assert response.status_code == 413
    assert "too large" in response.json["error"]


@pytest.mark.parametrize("file", ["CON", "nul.csv", "Com1 .kml", "a.csv:b", "links.csv.", ".."])
def test_an_upload_has_no_name_that_windows_would_misread(api, file):
    response = api.post("/api/import", data={"files": (io.BytesIO(b"name"), file)})
    assert "cannot be a file's name" in response.json["error"]


def test_a_user_from_before_the_permission_keeps_free_cypher(tmp_path, monkeypatch):
    monkeypatch.setenv("FIBERLOOM_HOME", str(tmp_path))
    shutil.copy(ROOT / "tests/release/schema-1/users.json", tmp_path)
    users.add_user("new", "plan", PASSWORD)
    assert [user.cypher for user in users.users().values()] == [True, False]


def test_users_are_managed_from_the_command_line(cli, name):
    assert "characters" in cli("users", "add", name, input="short\n").refusal
    assert "'boss'" in cli("users", "add", name, "--role", "boss", input=PASSWORD).refusal
    assert cli("users", "add", name, input=PASSWORD + "\n").status == 0
    assert "already" in cli("users", "add", name, input=PASSWORD).refusal
    assert cli("users", "role", name, "plan").status == 0
    assert cli("users", "password", name, input="another password\n").status == 0
    assert {"name": name, "role": "plan", "cypher": False} in cli("users", "list", "--json").json
    assert cli("users", "cypher", name, "--allow").status == 0
    assert users.find_user(name).cypher
    assert users.authenticate(name, "another password")
    assert not users.authenticate(name, PASSWORD)

    file = settings.home() / "users.json"
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert "another password" not in file.read_text()
    assert cli("users", "remove", name).status == 0
    assert "no user" in cli("users", "remove", name).refusal

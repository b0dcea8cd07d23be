import socket
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import fiberloom
from cypher.database import respecting_stop
from tests.web.serving import serving


def test_a_taken_port_is_explained(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("serve", "--port", taken.getsockname()[1])
    assert outcome.status == 1
    assert "is taken" in outcome.stderr


def test_serve_works_behind_a_proxy(database, monkeypatch):
    monkeypatch.setenv("FIBERLOOM_TOKEN", "a b&c")
    monkeypatch.setenv("FIBERLOOM_ALLOWED_HOSTS", "one.test, two.test")
    monkeypatch.setenv("FIBERLOOM_TRUSTED_PROXY", "127.0.0.1")
    with serving() as link:
        address = urlsplit(link)

        def get(host):
            with closing(HTTPConnection(address.netloc)) as connection:
                headers = {"Host": host, "X-Forwarded-Proto": "https"}
                connection.request("GET", f"/?{address.query}", headers=headers)
                return connection.getresponse()

        assert address.hostname == "127.0.0.1"
        assert get("three.test").status == 400
        assert "; Secure" in get("two.test").headers["Set-Cookie"]


def test_pages_say_when_neo4j_is_down_and_then_recover(planner, monkeypatch, tmp_path):
    monkeypatch.setenv("FIBERLOOM_HOME", str(tmp_path))
    monkeypatch.delenv("NEO4J_URI", raising=False)
    try:
        with respecting_stop():
            assert "No network yet" in planner.get("/").text
            fiberloom.stop_database()
            page = planner.get("/")
            assert page.status_code == 503
            assert "Neo4j is down" in page.text
            assert "data-live" in page.text
            answer = planner.get("/api/networks")
            assert answer.status_code == 503
            assert "db start" in answer.json["error"]
            assert planner.get("/healthz").status_code == 200

            fiberloom.start_database()
            assert planner.post("/examples/eu").location == "/networks/eu"
            assert planner.get("/networks/eu").status_code == 200
    finally:
        fiberloom.stop_database()

"""The services of docker-compose.yml, with its commands and health checks, as plain processes."""

import os
import re
import subprocess
import sys
import tomllib

import yaml

import fiberloom
from cypher.server.jars import NEO4J_VERSION
from cypher.server.managed import free_port
from fiberloom.jobs.worker import HAND_BACK_SECONDS
from tests.support import PATIENCE_SECONDS, ROOT, eventually

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
PORT = "${FIBERLOOM_PORT:-8000}"
PROGRAMS = {"fiberloom": [sys.executable, "-m", "fiberloom"], "python": [sys.executable]}


def on_this_machine(words, port, folder):
    words = (word.replace("/tmp/", f"{folder}/") for word in words)
    program, *arguments = (w.replace(PORT, port).replace("0.0.0.0", "127.0.0.1") for w in words)
    return [*PROGRAMS[program], *arguments]


def environment(service):
    """What Compose would give the service, but with the address of the test's server."""
    given = os.environ | {"FIBERLOOM_TOKEN": "a-token-from-dot-env"}
    filled = {
        name: re.sub(r"\$\{(\w+):[-?].*\}", lambda match: given.get(match[1], ""), value)
        for name, value in SERVICES[service]["environment"].items()
    }
    others = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
    return others | filled | {"NEO4J_URI": os.environ["NEO4J_URI"]}


def test_the_services_become_healthy_run_a_job_and_stop(raw, tmp_path):
    port = str(free_port())

    def healthy(service):
        check = on_this_machine(SERVICES[service]["healthcheck"]["test"][1:], port, tmp_path)
        return subprocess.run(check, env=environment(service), capture_output=True).returncode == 0

    def all_running():
        assert [process.poll() for process in processes] == [None, None]
        return True

    assert not healthy("dashboard")
    assert not healthy("worker")
    processes = [
        subprocess.Popen(
            on_this_machine(["fiberloom", *SERVICES[service]["command"]], port, tmp_path),
            env=environment(service),
        )
        for service in ("dashboard", "worker")
    ]
    try:
        fiberloom.import_network(ROOT / "tests/cases/figure7", "small")
        job = fiberloom.submit_job("small", fiberloom.DesignOptions(work_limit=0.05))
        eventually(lambda: all_running() and fiberloom.show_job(job.id).ended)
        eventually(lambda: all_running() and healthy("dashboard"))
        assert fiberloom.show_job(job.id).status == "done"
        eventually(lambda: all_running() and healthy("worker"))
    finally:
        for process in processes:
            process.terminate()
        statuses = [process.wait(PATIENCE_SECONDS) for process in processes]
    assert statuses == [0, 0]


def test_no_secret_has_a_default_and_only_the_dashboard_is_published():
    secrets = [
        (variable, value)
        for service in SERVICES.values()
        for variable, value in service["environment"].items()
        if variable.endswith(("PASSWORD", "AUTH", "TOKEN"))
    ]
    assert {variable for variable, _ in secrets} == {
        "NEO4J_AUTH",
        "NEO4J_PASSWORD",
        "FIBERLOOM_TOKEN",
    }
    for _, value in secrets:
        assert re.fullmatch(r"(neo4j/)?\$\{\w+:\?.*\}", value)
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["dashboard"]
    assert SERVICES["neo4j"]["image"] == f"neo4j:{NEO4J_VERSION}-community"


def test_the_dashboard_is_published_on_the_port_that_its_link_names():
    assert SERVICES["dashboard"]["command"][-2:] == ["--port", PORT]
    assert SERVICES["dashboard"]["ports"] == [f"127.0.0.1:{PORT}:{PORT}"]


def test_a_worker_has_time_to_hand_its_jobs_back():
    for service in ("dashboard", "worker"):
        minutes = int(SERVICES[service]["stop_grace_period"].removesuffix("m"))
        assert 60 * minutes > 2 * HAND_BACK_SECONDS


def test_the_image_is_built_from_every_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert {f"!{name}" for name in packages} <= set((ROOT / ".dockerignore").read_text().split())

"""A real Dask scheduler and two worker processes on loopback, none with a database."""

import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace

import msgspec
import psutil
import pytest
from distributed import Client, WorkerPlugin

import fiberloom
from fiberloom.jobs.executors import dask_survey, dask_task
from fiberloom.jobs.executors.dask_cluster import DaskCluster
from fiberloom.jobs.task import NoSlots, ProcessLost, Task, compute
from inventory.growth import grown
from tests.brute_force import optimum
from tests.design.technology.transparent.test_search import awkward
from tests.fiberloom.jobs.helpers import ENDLESS, QUICK, job_when, make_it_eu
from tests.support import PATIENCE_SECONDS, eventually

QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    home, contact = folder / "home", folder / "scheduler.json"
    environment = {key: value for key, value in os.environ.items() if "NEO4J" not in key}

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *QUIET, "--scheduler-file", contact]
        env = environment | {"FIBERLOOM_HOME": str(home)}
        return subprocess.Popen(command, cwd=folder, env=env, stderr=subprocess.DEVNULL)

    def add_worker(*arguments):
        processes.append(dask("worker", "--nthreads", "1", "--no-nanny", *arguments))
        return processes[-1]

    processes = [dask("scheduler", "--port", "0")]
    for _ in range(2):
        add_worker()
    try:
        text = eventually(lambda: contact.exists() and contact.read_text())
        with Client(json.loads(text)["address"], set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE_SECONDS)
            client.add_worker, client.processes = add_worker, processes
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert not home.exists()


def computing(cluster):
    counts = cluster.run(lambda dask_worker: dask_worker.state.executing_count)
    return [worker for worker, count in counts.items() if count]


def test_a_job_on_dask_shows_progress_stops_when_cancelled_and_stores(cluster, network):
    make_it_eu(network)
    endless, stop = fiberloom.submit_job(network, **ENDLESS), threading.Event()
    address = cluster.scheduler.address
    with ThreadPoolExecutor() as threads:
        worker = threads.submit(fiberloom.run_worker, dask=address, until_idle=True, stop=stop)
        try:
            assert job_when(endless, lambda now: now.cost).trace
            quick = job_when(fiberloom.submit_job(network, **QUICK), lambda now: now.design)
            assert len(computing(cluster)) == 1
            fiberloom.cancel_job(endless.id)
            eventually(lambda: not computing(cluster))
            worker.result(PATIENCE_SECONDS)
        finally:
            stop.set()
    assert [design.id for design in fiberloom.designs(network)] == [quick.design]
    assert fiberloom.verify(quick.design) == []


def test_a_task_that_crashes_costs_no_worker(cluster, network):
    make_it_eu(network)
    task = Task(fiberloom.load_network(network), fiberloom.DesignOptions(**ENDLESS))
    workers, progress = cluster.nthreads(), []
    with closing(DaskCluster(cluster.scheduler.address)) as executor, ThreadPoolExecutor() as pool:
        running = pool.submit(executor.run, task, progress.append, threading.Event())
        eventually(lambda: progress)
        held = cluster.run(lambda dask_worker: dask_worker.state.available_resources)
        assert sorted(one[dask_task.RESOURCE] for one in held.values()) == [0, 2]
        for process in cluster.processes[1:]:
            for child in psutil.Process(process.pid).children():
                child.kill()
        with pytest.raises(ProcessLost, match="computing process died"):
            running.result(PATIENCE_SECONDS)
    assert cluster.nthreads() == workers


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("sys.modules[name] = None", "has none such"),
        ("importlib.import_module(name).VERSION = 'older'", "has build older"),
    ],
)
def test_workers_without_our_code_are_named_and_left_running(cluster, change, reason):
    prelude = f"import importlib, sys; name = {dask_task.__name__!r}"
    cluster.run(exec, f"{prelude}; {change}")
    try:
        executor = DaskCluster(cluster.scheduler.address)
        with closing(executor), pytest.raises(NoSlots, match=reason):
            executor.slots()
    finally:
        cluster.run(exec, f"{prelude}; del sys.modules[name]")
    assert len(cluster.nthreads()) == 2


@pytest.mark.parametrize("suspended", [slice(1), slice(1, None)], ids=["scheduler", "workers"])
def test_silence_is_not_waited_out(cluster, network, monkeypatch, suspended):
    task = Task(fiberloom.load_network(network), fiberloom.DesignOptions(**QUICK))
    with closing(DaskCluster(cluster.scheduler.address)) as executor:
        try:
            for process in cluster.processes[suspended]:
                process.send_signal(signal.SIGSTOP)
            monkeypatch.setattr(dask_survey, "SILENCE_SECONDS", 1.5)
            with pytest.raises(ProcessLost, match=r"silent|does not answer|no workers"):
                executor.run(task, lambda _: None, threading.Event())
        finally:
            for process in cluster.processes:
                process.send_signal(signal.SIGCONT)


def test_a_plan_is_made_on_dask(cluster, network):
    job = fiberloom.submit_plan(network, "30%", years=2, **QUICK)
    fiberloom.run_worker(dask=cluster.scheduler.address, until_idle=True)
    plan = fiberloom.show_plan(job_when(job, lambda now: now.plan).plan)
    assert (len(plan.years), fiberloom.verify_plan(plan.id)) == (2, [])
    assert plan.years[1].gbps >= 4500 * 1.3**2


@pytest.mark.parametrize("architecture", ["opaque", "transparent"])
def test_plain_data_comes_back_as_it_was(architecture):
    network = replace(awkward(4), id="an id", revision=3)
    task = Task(network, fiberloom.DesignOptions(architecture=architecture, work_limit=0.05))
    design = compute(task, lambda _: None, threading.Event())
    again = replace(task, start=design.routing(), pinned=design.routing())
    for value in (again, dask_task.Outcome(design)):
        assert msgspec.msgpack.decode(msgspec.msgpack.encode(value), type=type(value)) == value


def test_a_sweep_outlives_a_worker_that_is_killed_midway(cluster, network, tmp_path):
    last_task = tmp_path / "last task"

    class Killer(WorkerPlugin):
        """The first worker to start on a design dies of it."""

        def transition(self, key, start, finish, **_):
            if finish == "executing":
                with suppress(FileExistsError):
                    with last_task.open("x") as note:
                        note.write(key)
                    os.kill(os.getpid(), signal.SIGKILL)

    cluster.register_plugin(Killer(), name="killer")
    growths, address = [1, 1.5, 2], cluster.scheduler.address
    points = fiberloom.sweep(network, ["path"], growths, dask=address, work_limit=0.05).points
    assert last_task.read_text()
    assert len(cluster.nthreads()) == 1
    inventory = fiberloom.load_network(network)
    assert [(point.growth, point.error, point.cost) for point in points] == [
        (growth, None, optimum(grown(inventory, growth), fiberloom.DesignOptions()))
        for growth in growths
    ]


def test_a_worker_that_joins_later_is_used_and_the_last_to_go_is_not_waited_for(
    cluster, network, monkeypatch
):
    monkeypatch.setattr("fiberloom.jobs.sweep.CLUSTER_START_SECONDS", 1)
    cluster.unregister_worker_plugin("killer")
    make_it_eu(network)
    address = cluster.scheduler.address
    with ThreadPoolExecutor() as threads:
        swept = threads.submit(fiberloom.sweep, network, ["path"], dask=address, **ENDLESS)
        try:
            before = len(eventually(lambda: computing(cluster)))
            cluster.add_worker()
            eventually(lambda: len(computing(cluster)) > before)
        finally:
            for process in cluster.processes[1:]:
                process.kill()
        points = swept.result(PATIENCE_SECONDS).points
    assert ["has no workers" in point.error for point in points] == [True] * 3


def test_an_address_that_is_none_is_refused(cli, network):
    outcome = cli("worker", "--dask", "nonsense://127.0.0.1")
    assert (outcome.status, "tcp://HOST:PORT" in outcome.stderr) == (2, True)

"""Every search runs on as many threads as it is given, and a work limit still repeats it."""

import os
import threading

import pytest

from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.search.run import Run
from design.verify import verify
from fiberloom_common import cores
from fiberloom_common.errors import InputError
from tests.support import example


@pytest.mark.parametrize(
    ("fields", "usable", "allotted", "threads"),
    [
        ({}, 1, None, 2),
        ({}, 6.5, None, 6),
        ({}, 200, None, 32),
        ({}, 16, 4, 4),
        ({"threads": 3}, 16, 4, 3),
        ({"work_limit": 1}, 16, None, 2),
        ({"work_limit": 1, "threads": 8}, 2, None, 8),
    ],
)
def test_threads_follow_the_cores_unless_the_design_must_repeat(
    monkeypatch, fields, usable, allotted, threads
):
    monkeypatch.setattr(cores, "usable_cores", lambda: usable)
    monkeypatch.setattr(cores, "_allotted", allotted)
    assert DesignOptions(**fields).thread_count == threads


@pytest.mark.parametrize("threads", [0, 1, 33])
def test_a_number_of_threads_out_of_range_is_refused(threads):
    with pytest.raises(InputError, match="--threads must be 2 to 32"):
        DesignOptions(threads=threads)


def test_a_round_runs_a_task_on_every_thread_at_once():
    meeting, places = threading.Barrier(5), []
    with Run(DesignOptions(threads=5), Monitor(60)) as run:
        run.round([lambda *_: places.append(meeting.wait(60))] * run.threads, until=60)
    assert sorted(places) == [0, 1, 2, 3, 4]


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
@pytest.mark.parametrize(
    "fields", [{}, {"protection": "link"}, {"architecture": "transparent"}], ids=str
)
def test_more_threads_give_one_design_on_any_number_of_cores(fields):
    network = example("eu")

    def designed(threads):
        options = DesignOptions(work_limit=0.1, threads=threads, **fields)
        design = optimise(network, options, Monitor(options.seconds))
        assert verify(network, design) == []
        return design.routing(), design.lower_bound

    on_all = designed(5)
    usable = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(usable)})  # the threads that begin from here inherit it
    try:
        assert designed(5) == on_all
    finally:
        os.sched_setaffinity(0, usable)
    assert designed(2) != on_all

"""How soon an idle worker picks up a job: python -m benchmarks.pickup [--jobs N]

The delay runs from a job's `submitted` to its `started`, both by the database's clock.
"""

import argparse
import random
import statistics
import subprocess
import sys
import time
from datetime import datetime

import fiberloom
from benchmarks.page import publish
from benchmarks.process import temporary_home

TARGET_SECONDS = 2.0


def pickup_seconds(jobs: int) -> list[float]:
    fiberloom.import_network(fiberloom.example_path("eu"), "eu")
    command = [sys.executable, "-m", "fiberloom", "worker"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as worker:
        try:
            assert worker.stderr and "waiting for jobs" in worker.stderr.readline()
            return [_one_job() for _ in range(jobs)]
        finally:
            worker.terminate()


def _one_job() -> float:
    time.sleep(random.uniform(0.5, 1.5))  # at no fixed point of the worker's rhythm
    job = fiberloom.submit_job("eu", time_limit=0.1)
    while not (job := fiberloom.show_job(job.id)).ended:
        time.sleep(0.25)
    if job.status != "done" or not job.started:
        sys.exit(f"Job {job.id} is {job.status}: {job.error}")
    delay = datetime.fromisoformat(job.started) - datetime.fromisoformat(job.submitted)
    return delay.total_seconds()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=20, choices=range(1, 201), metavar="N")
    jobs = parser.parse_args().jobs
    with temporary_home():
        delays = pickup_seconds(jobs)
    publish(
        "pickup",
        f"An idle worker picked up {jobs} jobs in a median of {statistics.median(delays):.2f} s, "
        f"and at most {max(delays):.2f} s.",
    )
    return int(max(delays) > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())

"""Whole commands, timed against a server of their own."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple


class Timed(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


@contextmanager
def temporary_home() -> Iterator[Path]:
    """A scratch folder, with a running Neo4j that this process and its children use."""
    with tempfile.TemporaryDirectory(prefix="fiberloom-") as folder:
        for variable in ("NEO4J_URI", "FIBERLOOM_TOKEN"):
            os.environ.pop(variable, None)
        os.environ["FIBERLOOM_HOME"] = str(Path(folder) / "home")
        try:
            timed("db", "start")
            yield Path(folder)
        finally:
            timed("db", "stop")


def server_peak_mb() -> float:
    """Return the most memory that the running Neo4j has held. Only Linux keeps that figure."""
    pid = json.loads(timed("db", "status", "--json").output)["pid"]
    status = Path(f"/proc/{pid}/status").read_text(encoding="utf-8")
    (peak_kb,) = re.findall(r"VmHWM:\s*(\d+)", status)
    return int(peak_kb) / 1024


def timed(*arguments: object, statuses: Collection[int] = (0,)) -> Timed:
    """Run a command, which must end with one of these exit `statuses`."""
    command = [sys.executable, "-m", "fiberloom", *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in statuses:
        raise subprocess.CalledProcessError(process.returncode, command)
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    return Timed(time.perf_counter() - started, usage.ru_maxrss * unit_bytes / 2**20, output)

"""How many cores this process may keep busy."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_allotted: int | None = None


def allot_cores(count: int | None) -> None:
    """Keep this process's designs to so many cores, since others run beside it. None is all."""
    global _allotted
    _allotted = count


def cores_for_one_design() -> int:
    """Return how many cores a design in this process may keep busy."""
    return _allotted or max(int(usable_cores()), 1)


def usable_cores(root: Path = Path("/")) -> float:
    """A container sees all of its host's cores, and is held to a quota of their time."""
    if sys.platform != "linux":
        return os.cpu_count() or 1
    return min([len(os.sched_getaffinity(0)), *_quotas(root)])


def _quotas(root: Path) -> Iterator[float]:
    """Of our control group and of those above it, in either version of cgroups."""
    groups = {Path()}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(encoding="utf-8").splitlines():
            own = Path(line.split(":", 2)[-1].lstrip("/"))
            groups |= {own, *own.parents}
    mount = root / "sys/fs/cgroup"
    for group in groups:
        first = [mount / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
        for files in ([mount / group / "cpu.max"], first):
            with suppress(OSError, ValueError, ZeroDivisionError):  # "max" is no number
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                if quota > 0:
                    yield quota / period

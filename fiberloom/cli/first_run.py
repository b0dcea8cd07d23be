"""The search is compiled in another process while Neo4j is first downloaded and started."""

import math
import threading
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module

from fiberloom_common import settings
from fiberloom_common.children import Child, ChildDied
from fiberloom_common.waiting import waiting

_compiler: threading.Thread | None = None


def start_compiling(with_downtime: bool = True) -> None:
    """It ends with the command at the latest, and the cache keeps each kernel that is done.

    A command that calls `finish_compiling` should leave the downtime figures' kernels to that.
    """
    global _compiler
    if _compiler is None and not (settings.cache() / "kernels").exists():
        _compiler = threading.Thread(target=_compile, args=(with_downtime,), daemon=True)
        _compiler.start()


def finish_compiling() -> None:
    """Wait for the other process. Neo4j has started by now, so compile on the core that it left."""
    if _compiler is not None:
        with waiting("Compiling the search, once"):
            _compile_downtime()
            import_module("web.report")  # needed next
            _compiler.join()


def _compile(with_downtime: bool) -> None:
    child = Child(__name__)
    with suppress(ChildDied):  # the design will compile what it lacks
        list(child.ask(lambda: with_downtime, lambda: math.inf))
    child.end()


def serve(requests: Iterator[object], tell: object) -> None:
    from design.monitor import Monitor
    from design.optimise import optimise
    from design.options import DesignOptions
    from fiberloom.jobs.task import two_links

    for with_downtime in requests:
        options = DesignOptions(time_limit=0.01)
        optimise(two_links(), options, Monitor(options.seconds))
        if with_downtime:
            _compile_downtime()


def _compile_downtime() -> None:
    """Work out the downtime of given routes, which needs none of the search."""
    from availability.planning import with_downtime
    from design.given.evaluate import evaluate_routes
    from fiberloom.jobs.task import two_links

    route = {"wavelengths": 1, "working": ["L"], "backup": ["M"]}
    routes = {"protection": "path", "demands": [{"name": "D", "routes": [route]}]}
    network = two_links()
    with_downtime(network, evaluate_routes(network, routes))

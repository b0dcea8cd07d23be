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


def start_compiling() -> None:
    """It ends with the command at the latest, and the cache keeps each kernel that is done."""
    global _compiler
    if _compiler is None and not (settings.cache() / "kernels").exists():
        _compiler = threading.Thread(target=_compile, daemon=True)
        _compiler.start()


def finish_compiling() -> None:
    if _compiler is not None:
        with waiting("Compiling the search, once"):
            for module in ("availability.planning", "web.report"):  # needed next
                import_module(module)
            _compiler.join()


def _compile() -> None:
    child = Child(__name__)
    with suppress(ChildDied):  # the design will compile what it lacks
        list(child.ask(tuple, lambda: math.inf))
    child.end()


def serve(requests: Iterator[object], tell: object) -> None:
    from design.options import DesignOptions
    from fiberloom.jobs.task import warm_up

    for _ in requests:
        options = DesignOptions()
        warm_up(options.protection, options.routing, options.method)

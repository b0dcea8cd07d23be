"""The protection that is live: what a redesign takes from it, and what it gives up."""

from collections.abc import Mapping
from typing import Any

from design.options import DesignOptions
from design.protection import SCHEMES

INHERITED = ("protection", "routing", "survive", "architecture", "max_stretch")


def inheriting(live: DesignOptions, given: Mapping[str, Any]) -> DesignOptions:
    """The `given` options, and the live design's protection where they are silent."""
    taken = {name: getattr(live, name) for name in INHERITED}
    # Another scheme takes over only the failures that it can survive.
    if scheme := SCHEMES.get(given.get("protection", live.protection)):
        beyond = {"nodes"} if scheme.has_detours else set() if scheme.protects else live.survive
        taken["survive"] = tuple(kind for kind in live.survive if kind not in beyond)
    return DesignOptions(**(taken | dict(given)))

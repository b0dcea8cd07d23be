"""Routes by site name, as people say them."""

from collections.abc import Collection

from design.model import Path
from inventory.model import Network

_MOST_NAMED = 12  # links


def by_sites(network: Network, origin: str, path: Path, passed: Collection[str] = ()) -> str:
    """Such as `Paris > Lyon > Milan`. A long path leaves out the nodes that light has `passed`."""
    if not path:
        return ""
    first, *between, last = network.nodes_along(origin, path)
    named = [node for node in between if len(path) <= _MOST_NAMED or node not in passed]
    left_out = len(between) - len(named)
    more = f" (and {left_out:,} that light passes)" if left_out else ""
    return " > ".join([first, *named, last]) + more

"""Routes by site or by link, as people say them."""

from collections.abc import Collection, Sequence

from design.model import Path
from inventory.model import Network

MOST_LINKS_IN_FULL = 12


def by_links(path: Sequence[str], most: int = MOST_LINKS_IN_FULL) -> str:
    """Return a path by its links. One of more than `most` gives only its first and its last."""
    if len(path) <= most:
        return " > ".join(path)
    return f"{path[0]} > ({len(path) - 2:,} links) > {path[-1]}"


def by_sites(network: Network, origin: str, path: Path, passed: Collection[str] = ()) -> str:
    """Return a path by its nodes, such as `Paris > Lyon > Milan`.

    A long path leaves out the nodes that light has `passed` without ending.
    """
    if not path:
        return ""
    first, *between, last = network.nodes_along(origin, path)
    named = between
    if len(path) > MOST_LINKS_IN_FULL:
        named = [node for node in between if node not in passed]
    left_out = len(between) - len(named)
    more = f" (and {left_out:,} that light passes)" if left_out else ""
    return " > ".join([first, *named, last]) + more

"""What has become of an item since an earlier revision."""

from contextlib import suppress

from cypher.database import Transaction, connect
from fiberloom_common.errors import NotFound
from inventory.identity import Removal, identities
from inventory.items import listed_items
from inventory.model import Network
from inventory.store import networks as store


def name_now(now: Network, kind: str, name: str, revision: int) -> str | None:
    """Return today's name of what had this name at a revision, or None if it is gone."""

    def read(tx: Transaction) -> str | None:
        log = store.load_removals(tx, now.name, revision, now.revision)
        last = _last_name(log, kind, name)
        if last in listed_items(now, kind):
            return last
        with suppress(NotFound):  # the revision was pruned
            then = store.load_network(tx, now.name, revision)
            return identities(then, now, log).renames().get((kind, name))  # files log no renames
        return None

    if revision >= now.revision:
        return name if name in listed_items(now, kind) else None
    return connect().read(read)


def last_revision_with(now: Network, kind: str, name: str) -> int | None:
    """Return the last revision before a name went out of use, or None if it never did."""
    log = connect().read(lambda tx: store.load_removals(tx, now.name, 0, now.revision))
    return max((r.revision - 1 for r in log if (r.kind, r.name) == (kind, name)), default=None)


def _last_name(log: list[Removal], kind: str, name: str) -> str:
    """Follow the renames. An item that was deleted and added again counts as the same."""
    last_step = 0
    for removal in sorted(log, key=lambda removal: removal.revision):
        is_next = (removal.kind, removal.name) == (kind, name) and removal.revision > last_step
        if is_next and removal.renamed_to:
            name, last_step = removal.renamed_to, removal.revision
    return name

"""What has become of an entry of one of the catalog's lists since an earlier revision."""

from cypher.database import connect
from inventory.catalog_settings import CatalogList
from inventory.changes import Change, renamed_entries, with_renames_joined
from inventory.model import Network
from inventory.store.networks import load_changes


def entry_name_now(now: Network, listed: CatalogList, name: str, revision: int = 0) -> str | None:
    """Return today's name of the entry that had this name at a revision, or None if it is gone."""
    if revision < now.revision:
        kind = "part" if listed.kind == "part" else "catalog"
        log = connect().read(lambda tx: load_changes(tx, now.name, kind, None, None))
        last_step = revision
        for change in reversed(with_renames_joined(log)):
            if last_step < change.revision <= now.revision:
                for old, new in _renames(change, listed).items():
                    if listed.is_same_name(old, name):
                        name, last_step = new, change.revision
    return listed.known_name(now.catalog, name)


def _renames(change: Change, listed: CatalogList) -> dict[str, str]:
    if change.kind == "part":
        return {change.renamed_from: change.name} if change.renamed_from else {}
    before, after = ((side or {}).get(listed.plural, []) for side in (change.before, change.after))
    return renamed_entries(listed.plural, before, after)

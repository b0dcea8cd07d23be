"""Delete what is old in a network."""

from functools import partial

from cypher import deleting
from cypher.database import connect
from fiberloom.jobs.store import pruning as store
from fiberloom.jobs.store.pruning import Pruned
from fiberloom_common.errors import InputError
from fiberloom_common.plurals import count

_MOST_KEPT = 10**9


def prune(network: str, keep: int, *, dry_run: bool = False, only: Pruned | None = None) -> Pruned:
    """Delete all but the newest `keep` designs, plans and ended jobs, and unneeded revisions.

    The live design stays, with its plan. So do those with a name, and the change log. Give a dry
    run's result as `only`, and nothing goes that it did not list, whatever has been made since.
    """
    require_keep(keep, least=0)
    database = connect()
    work = partial(store.prune, network=network, keep=keep, dry_run=dry_run, only=only)
    if dry_run:
        return database.read(work)
    pruned = database.write(work, network)
    deleting.sweep_after(database, network)
    return pruned


def require_keep(keep: int, least: int) -> None:
    if type(keep) is not int or not least <= keep <= _MOST_KEPT:
        raise InputError(
            f"--keep is how many designs stay: a whole number from {least}, not {keep!r}."
        )


def pruned_in_words(pruned: Pruned) -> str:
    counts = {"design": pruned.designs, "job": pruned.jobs, "revision": pruned.revisions}
    designs, jobs, revisions = (
        f"{len(gone):,} {noun}{'s' * (len(gone) != 1)}" for noun, gone in counts.items()
    )
    if pruned.plans:
        designs += f", {count(len(pruned.plans), 'plan')}"
    return (
        f"{'Would delete' if pruned.dry_run else 'Deleted'} {designs}, {jobs} and {revisions} "
        f"of {pruned.network}. Designs that stay: {pruned.designs_kept:,}."
    )

"""What the database must hold, kept outside it, and the checks of the one against the other."""

from collections import Counter
from dataclasses import dataclass, field

import fiberloom
from cypher import deleting
from cypher.database import connect
from inventory.changes import differences
from tests.faults.running import Running

STRAYS = """
    MATCH (part:Fiberloom) WHERE part.network_id IS NOT NULL
    WITH part.network_id AS network_id, part.design_id AS design_id,
        max(coalesce(part.until, part.since, 0)) AS revision, count(*) AS parts
    OPTIONAL MATCH (network:Fiberloom:Network {network_id: network_id})
    WITH * WHERE network IS NULL OR revision > network.revision OR (design_id IS NOT NULL
        AND NOT EXISTS { (:Fiberloom:Design {design_id: design_id}) })
    WITH * WHERE coalesce(network.name, '') STARTS WITH $prefix
    RETURN network_id, design_id, parts
"""
LABELLED_PIECES = """
    MATCH (unfinished:Fiberloom:Deleted {unfinished: true})
    WHERE unfinished.network STARTS WITH $prefix
    MATCH (part:Fiberloom {design_id: unfinished.design_id})
    WHERE part <> unfinished AND size(labels(part)) > 1
    RETURN part.design_id AS design_id, count(*) AS parts
"""
CHANGES = """
    MATCH (:Fiberloom:Network {name: $name})-[:LOGGED]->(change)
    RETURN change.revision AS revision, count(*) AS changes
"""


@dataclass
class Ledger:
    """An acknowledged change goes in as it is. One that was not goes in if any of it shows."""

    prefix: str = ""  # of the networks that it answers for
    revisions: dict = field(default_factory=dict)  # by network, the Network of each revision
    change_counts: dict = field(default_factory=dict)  # likewise, how many records each has
    designs: list = field(default_factory=list)
    jobs: list = field(default_factory=list)
    pruned: set = field(default_factory=set)  # (network, revision)
    running: Running | None = None  # which answers for the designs of its network

    def enter_prune(self, network, keep, acknowledged):
        stored = self._stored_designs()
        if acknowledged or not stored.keys() >= set(self.designs):
            self.designs = self.designs[-keep:]
            needed = {stored[design].revision for design in self.designs if design in stored}
            old = set(range(1, len(self.revisions[network]))) - needed
            self.pruned |= {(network, revision) for revision in old}
            self.jobs = [job.id for job in fiberloom.list_jobs() if job.design in self.designs]

    def enter_inventory(self, expected, acknowledged):
        history = self.revisions.get(expected.name, [])
        if acknowledged or self._stored_revisions().get(expected.name, 0) > len(history):
            self.revisions[expected.name] = [*history, expected]
            before = history[-1] if history else None
            self.change_counts.setdefault(expected.name, Counter())[len(history) + 1] = len(
                differences(before, expected)
            )

    def enter_design(self, acknowledged_id):
        new = [design_id for design_id in self._stored_designs() if design_id not in self.designs]
        self.designs += [acknowledged_id] if acknowledged_id else new[:1]

    def next_year(self):
        return self.running.next_year(len(self.revisions[self.running.name]))

    def faults(self, every_revision=False):
        """Everything that is lost, partial or unsound. Empty when all is well."""
        return [
            *self._inventory_faults(every_revision),
            *self._design_faults(),
            *self._job_faults(),
            *self._strays(),
            *(self.running.faults(len(self.revisions[self.running.name])) if self.running else ()),
        ]

    def _strays(self):
        """Before and after all that a kill has left is swept up, as any worker would."""
        for row in _rows(LABELLED_PIECES, prefix=self.prefix):
            yield f"partial: parts of an unfinished design show: {row}"
        deleting.sweep(connect())
        for row in _rows(STRAYS, prefix=self.prefix):
            yield f"partial: parts without a whole: {row}"

    def _stored_revisions(self):
        return {n.name: n.revision for n in fiberloom.networks() if n.name.startswith(self.prefix)}

    def _stored_designs(self):
        ours = (d for d in fiberloom.designs() if d.network.startswith(self.prefix))
        return {d.id: d for d in ours if not (self.running and d.network == self.running.name)}

    def _inventory_faults(self, every_revision):
        stored = self._stored_revisions()
        for name in stored.keys() - self.revisions.keys():
            yield f"unexpected: network {name}"
        for name, history in self.revisions.items():
            if stored.get(name) != len(history):
                yield f"lost: {name} is at revision {stored.get(name)}, not {len(history)}"
                continue
            for revision in range(1 if every_revision else len(history), len(history) + 1):
                expected = None if (name, revision) in self.pruned else history[revision - 1]
                if _stored(name, revision) != expected:
                    yield f"partial: revision {revision} of {name} is not what was written"
            logged = {row["revision"]: row["changes"] for row in _rows(CHANGES, name=name)}
            if logged != self.change_counts[name]:
                yield f"partial: the change records of {name} do not match its revisions"

    def _design_faults(self):
        stored = self._stored_designs()
        for design_id in set(self.designs) - stored.keys():
            yield f"lost: design {design_id}"
        for design in stored.values():
            if design.id not in self.designs:
                yield f"unexpected: design {design.id}"
            if design.stale != (design.revision < len(self.revisions.get(design.network, ()))):
                yield f"partial: design {design.id} has the wrong stale mark"
            for fault in fiberloom.verify(design.id):
                yield f"unsound: design {design.id}: {fault}"

    def _job_faults(self):
        stored = {job.id: job for job in fiberloom.list_jobs()}
        for job_id in self.jobs:
            job = stored.get(job_id)
            if job is None:
                yield f"lost: job {job_id}"
            elif job.status == "failed":
                yield f"lost: job {job_id} failed: {job.error}"
            elif (job.status == "done") != bool(made := job.design or job.plan):
                yield f"partial: job {job_id} is {job.status}, with the result {made}"


def _stored(name, revision):
    try:
        return fiberloom.load_network(name, revision)
    except fiberloom.NotFound:
        return None


def _rows(cypher, **params):
    return connect().read(lambda tx: tx.rows(cypher, **params))

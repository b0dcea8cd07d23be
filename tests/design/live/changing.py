"""A live network in memory, to edit and to design again without a database."""

from dataclasses import replace

from design.live.baseline import Baseline
from design.live.commission import installed
from design.live.protection import inheriting
from design.live.succession import against_live
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.verify import verify
from inventory.identity import Removal, identities

WORK = 0.01


class Live:
    """A commissioned design, and the edits that were made since."""

    def __init__(self, network, design=None, **options):
        asked = DesignOptions(work_limit=WORK, **options)
        self.then = network
        self.design = design or optimise(network, asked, Monitor(asked.seconds))
        self.now = replace(installed(network, self.design), revision=network.revision + 1)
        self._log = []

    def edit(self, change, *arguments):
        """Make one of the changes of `inventory.editing`, and return its warnings."""
        edited = change(self.now, *arguments)
        self.now = replace(edited.network, revision=self.now.revision + 1)
        self._log += [Removal(self.now.revision, *key, new) for key, new in edited.renames.items()]
        return edited.warnings

    @property
    def baseline(self):
        return Baseline(
            self.design, self.then, self.now, identities(self.then, self.now, self._log)
        )

    def redesign(self, keep_routes=True, **given):
        given |= {"keep_routes": keep_routes, "work_limit": WORK}
        asked, live = inheriting(self.design.options, given), self.baseline
        pinned = live.routing() if asked.keep_routes else None
        design = optimise(self.now, asked, Monitor(asked.seconds), live.routing(), pinned)
        design = against_live(design, live)
        assert verify(self.now, design) == []
        return design

    def beside(self, design):
        """Return a design of today's inventory as commissioning reads it."""
        return Baseline(design, self.now, self.now, identities(self.now, self.now))

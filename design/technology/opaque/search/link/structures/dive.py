"""A mix of structures that a single-path design can follow, by fixing one structure after another.

This is the diving heuristic of column generation: Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa,
"Primal heuristics for branch and price: the assets of diving methods", 2019.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from design.arrays import Flags, Floats
from design.technology.opaque.search.link.structures.diagram import RING, Diagram
from design.technology.opaque.search.link.structures.program import Mix, StructureProgram
from design.technology.opaque.search.link.structures.rules import lacking, nesting_rule, restricted

_CHANCE = 2.0  # how far chance may overrule a structure's size. 0 is not at all
_HOP_CHARGE = 1e-3  # in the weights that lead to a dive's paths


class Diver(NamedTuple):
    """Dives from the best mix of a diagram at some prices. Threads can share it."""

    program: StructureProgram
    diagram: Diagram
    price: Floats
    root: Mix

    def dive(self, rng: np.random.Generator, first: Flags | None) -> Generator[float, None, Floats]:
        """Yield the work of making the structures nest. Return weights that lead to that design.

        At each step, a structure that crosses another is drawn, mostly a large one. No structure
        may cross it from then on, and the routes and the other structures adapt. The dive may be
        given the spare of its `first` structure.
        """
        diagram, mix = self.diagram, self.root
        rules: list[Flags] = []
        spare = _drawn(mix, rng) if first is None else first
        while spare is not None and len(rules) < len(self.price):
            rules.append(nesting_rule(spare))
            diagram, work = restricted(diagram, rules[-1])
            yield work
            mix = yield from self.program.solve(diagram, self.price, mix.basis, rules)
            spare = _drawn(mix, rng)
        return self._weights(mix)

    def _weights(self, mix: Mix) -> Floats:
        """Return weights by [item, link], under which each item's shortest path follows a mix."""
        working, spare = mix.loads()
        # A detour takes the links that lack least spare for it, and of those the ones with most.
        short = np.maximum((self.program.kept + working)[:, None] - spare, 0)
        detours = short + _HOP_CHARGE * (1 + spare.max() - spare)
        routes = (mix.basis.key_column == 0) + _HOP_CHARGE
        return np.vstack([detours, routes])


def _drawn(mix: Mix, rng: np.random.Generator) -> Flags | None:
    """Return the spare of a random structure that crosses another, or None if there is none."""
    roles, wavelengths = mix.structures()
    spare = roles >= RING
    sticks_out = spare @ lacking(roles).T
    crosses = (sticks_out & sticks_out.T).any(axis=1)
    if not crosses.any():
        return None
    size = wavelengths * spare.sum(axis=1)
    return np.asarray(spare[np.argmax(crosses * size * rng.random(len(size)) ** _CHANCE)])

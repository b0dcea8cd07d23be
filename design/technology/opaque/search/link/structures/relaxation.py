"""The structures of one problem: their diagram, their best mix, and what follows from it."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from design.arrays import Floats, Ints
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.link.instance import LinkInstance
from design.technology.opaque.search.link.structures.branching import OrderBranching
from design.technology.opaque.search.link.structures.diagram import (
    Diagram,
    build_diagram,
    whole_network,
)
from design.technology.opaque.search.link.structures.dive import Diver
from design.technology.opaque.search.link.structures.frontier import link_order
from design.technology.opaque.search.link.structures.program import Mix, StructureProgram
from design.technology.opaque.search.link.structures.rules import order_rule, restricted

MOST_LINKS = 150  # of a network whose structures are tried

_MOST_ARCS = 2_000_000


class StructureRelaxation:
    """Solves the program over all structures, and then branches or dives from its mix."""

    def __init__(self, problem: OpaqueProblem, instance: LinkInstance, protected: Ints) -> None:
        """Prepare a problem. `protected` lists the links that have detours."""
        self._program = StructureProgram(problem, instance, protected)
        self._link_ends = instance.resources.graph.ends.astype(int)
        self._seconds = problem.options.work_limit or problem.options.seconds
        self._diagram: Diagram | None = None
        self._price = instance.resources.rate.copy()  # of the last solve
        self.mix: Mix | None = None  # of the last solve

    def compile(self) -> None:
        """Run each kernel once, so that it is compiled."""
        links = len(self._price)
        self._program.compile(self._price)
        restricted(whole_network(links), order_rule(links, 0, 0))

    def build(self, widest: int) -> Generator[float, None, bool]:
        """Yield the work of making a diagram with so wide a frontier, and say if there is one."""
        if not self._diagram and (order := (yield from link_order(self._link_ends, widest))):
            self._diagram = yield from build_diagram(self._link_ends, order, _MOST_ARCS)
        return self._diagram is not None

    def solve(self, price: Floats) -> Generator[float, None, float]:
        """Yield the work of finding the best mix at these prices, and return its least worth."""
        assert self._diagram
        price = price.copy()
        start = self.mix.basis if self.mix else self._program.first_basis
        self.mix = yield from self._program.solve(self._diagram, price, start)
        self._price = price
        return self.mix.least_worth

    @property
    def loads(self) -> Floats:
        """The working and spare wavelengths of the last mix, by link."""
        assert self.mix
        working, spare = self.mix.loads()
        return np.asarray(self._program.kept + working + spare)

    def branching(
        self, best_worth: Callable[[], float], proved: Callable[[float], None]
    ) -> Iterator[float]:
        """Yield the work of branching at the last prices. `proved` is told each least worth."""
        assert self._diagram
        assert self.mix
        tree = OrderBranching(self._program, self._diagram, self._price, self.mix)
        for work in tree.steps(best_worth, self._seconds):
            proved(tree.least_worth)
            yield work

    def diver(self) -> Diver | None:
        """Return a diver from the last mix, if there is one yet."""
        if not (self._diagram and self.mix):
            return None
        return Diver(self._program, self._diagram, self._price, self.mix)

"""Searches with many chains, of which the cheapest survive: by cooling together, or breeding."""

import math
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from design.search.clock import Clock
from design.search.cooling import AnnealingChain, CoolingSchedule, cool, portion
from design.search.run import Run, Task

MOST_MEMBERS = 64  # of any population

# Population annealing.
_MOST_RESAMPLINGS = 30
_SHORTEST_ROUND = 0.01  # seconds

# Breeding.
_FOUNDING_SHARE = 0.2  # of the time, at the start
_LATEST_FOUNDING = 0.5  # the share of the time after which no founder is begun, but the first
_POLISHING_SHARE = 0.05  # of the time, at the end
_LONE_FOUNDER_SHARE = 0.85  # of the time, where there is too little of it to breed
_CROSSING_SHARE = 0.85  # of the children: those that have two parents
_SELECTION_PRESSURE = 2.5  # how much more often the cheapest are parents: 1 is not at all
# In multiples of the time of one child: the least for one founder, and for breeding at all.
_LEAST_FOUNDER_TIME, _LEAST_BREEDING_TIME = 6, 200
_FIRST_DESIGN_SECONDS = 0.05
# Where there are guesses.
_GUESSING_SHARE = 0.15  # of the time, at the start
_LATEST_MELTING = 0.25  # the share of the time after which no founder is annealed from scratch
_GUESSED_CHILDREN = 0.25  # the share of the later generations that are guessed from a parent
_GUESS_TIME = 1.5  # for a guess and its annealing, in multiples of the time of one child


class Replica(AnnealingChain, Protocol):
    """A chain that can take part in population annealing."""

    def mean_cost(self) -> float:
        """Return the mean cost since the last call.

        Chains are ranked by it, because one sample is mostly thermal noise.
        """

    def become(self, other: Self) -> None:
        """Replace this chain's present design with a copy of another's."""


def cool_together(
    run: Run,
    chains: Sequence[Replica],
    schedule: CoolingSchedule,
    until: float,
    other_tasks: Callable[[], list[Task]] = list,
) -> None:
    """Take several chains through one schedule, now and then replacing the worst by the best.

    This is population annealing: Hukushima and Iba, "Population annealing and its application to a
    spin glass", AIP Conference Proceedings 690, 2003. They resample by Boltzmann weight, to stay in
    equilibrium. Only the cheapest design is wanted here, so copies of the best quarter simply
    replace the worst quarter.

    The chains have the threads that each round's `other_tasks` leave.
    """
    began = run.clock.now
    rounds = int(np.clip((until - began) / _SHORTEST_ROUND, 1, _MOST_RESAMPLINGS))
    for number in range(rounds):
        stages = portion(schedule, number / rounds, (number + 1) / rounds)
        tasks = other_tasks()
        free_threads = run.threads - len(tasks)
        for thread in range(free_threads):
            tasks.append(partial(_cool_in_turn, chains[thread::free_threads], stages))
        run.round(tasks, began + (until - began) * (number + 1) / rounds)
        if not run.going(until):
            break
        ranked = sorted(chains, key=lambda chain: chain.mean_cost())
        for rank in range(max(len(chains) // 4, 1)):
            ranked[-1 - rank].become(ranked[rank])


def _cool_in_turn(
    chains: Sequence[Replica], schedule: CoolingSchedule, clock: Clock, until: float
) -> None:
    """Cool chains one after another on one thread, each for an equal share of the time left."""
    for done, chain in enumerate(chains):
        chains_left = len(chains) - done
        cool(chain, schedule, clock, clock.now + (until - clock.now) / chains_left)


class Parent(AnnealingChain, Protocol):
    """A chain that can take part in breeding."""

    def copy(self) -> Self: ...

    def crossed(self, other: Self) -> Self:
        """Return a new chain with one region of the other's design, and the rest of this one's."""

    def distance(self, other: Self) -> float:
        """Return how unlike each other two chains' designs are."""


class Schedules(Protocol):
    """The cooling schedules that breeding asks of a search."""

    child_seconds: float  # how long to anneal one child

    def melt(self) -> CoolingSchedule:
        """Return a schedule so hot that a chain forgets its design, and finds another."""

    def warm(self, crossed: bool) -> CoolingSchedule:
        """Return a schedule that keeps a child's shape, but repairs it where its parents meet."""

    def polish(self) -> CoolingSchedule:
        """Return a schedule for the last small improvements to the best design."""


Member = TypeVar("Member", bound=Parent)
# Builds a chain by other means than annealing, from a part of a parent or from nothing. It draws
# only from the generator that it is given, and yields its estimated seconds as it works.
Guess = Callable[[Member | None, np.random.Generator], Generator[float, None, Member]]


class Breeding(Generic[Member]):
    """A genetic algorithm in which every child is annealed before it competes.

    Founders are annealed from scratch, then the members are bred, and at the end the best design is
    polished. The population shrinks as time runs out. If the search can guess designs, most
    founders and some children begin as guesses.

    To keep the population diverse, a child competes only with the member most like it, as in Harik,
    "Finding multimodal solutions using restricted tournament selection", 1995.
    """

    def __init__(
        self,
        run: Run,
        best: Member,
        schedules: Schedules,
        until: float,
        most: int,
        guess: Guess[Member] | None = None,
    ) -> None:
        """Plan a population of at `most` so many members, for the time from now to `until`."""
        self.best = best
        self._run = run
        self._schedules = schedules
        self._guess = guess
        self._began = run.clock.now
        self._seconds = max(until - self._began, 1e-9)
        self._members: list[Member] = []
        children = run.threads * self._seconds / schedules.child_seconds
        if children >= _LEAST_BREEDING_TIME:
            affordable_founders = _FOUNDING_SHARE * children / _LEAST_FOUNDER_TIME
            size = min(0.6 * math.sqrt(children), affordable_founders)
            self._size = min(int(size), most, MOST_MEMBERS)
            self._founder_seconds = _FOUNDING_SHARE * run.threads * self._seconds / self._size
        elif guess:
            self._size = min(2 + int(0.6 * math.sqrt(children)), most)
            self._founder_seconds = _LEAST_FOUNDER_TIME * schedules.child_seconds
        else:
            # Where time is short, one long anneal beats several short ones and their children.
            self._size = 1
            self._founder_seconds = _LONE_FOUNDER_SHARE * self._seconds
        self._quick_seconds = min(schedules.child_seconds, _FIRST_DESIGN_SECONDS)

    def generation(self, other_tasks: list[Task]) -> None:
        """Anneal one new chain on each thread that the other tasks leave, and let them compete."""
        run, schedules = self._run, self._schedules
        free_threads = range(run.threads - len(other_tasks))
        progress = (run.clock.now - self._began) / self._seconds
        wants_founders = len(self._members) < self._size and progress < _LATEST_FOUNDING
        if self._guess:
            wants_founders = progress < _LATEST_MELTING
            if parents := self._parents_of_guesses(progress, len(free_threads)):
                self._guessed_generation(self._guess, parents, other_tasks)
                return
        founding = False
        if not self._guess and self._quick_seconds < self._founder_seconds / 8:
            # Quick designs first, for whoever stops the search early.
            seconds = self._quick_seconds
            self._quick_seconds *= 4
            newcomers = [(self.best.copy(), schedules.melt()) for _ in free_threads]
        elif wants_founders or not self._members:
            founding = True
            seconds = self._founder_seconds
            newcomers = [(self.best.copy(), schedules.melt()) for _ in free_threads]
        elif progress > 1 - _POLISHING_SHARE:
            seconds = max(self._seconds / 100, schedules.child_seconds)
            newcomers = [(self.best.copy(), schedules.polish()) for _ in free_threads]
        else:
            self._drop_dearest(progress)
            seconds = schedules.child_seconds
            newcomers = [self._child() for _ in free_threads]
        coolings: list[Task] = [partial(cool, chain, schedule) for chain, schedule in newcomers]
        until = min(run.clock.now + seconds, self._began + self._seconds)
        run.round([*other_tasks, *coolings], until)
        for chain, _ in newcomers:
            self._admit(chain, founding)

    def _parents_of_guesses(self, progress: float, count: int) -> list[Member | None]:
        """Return a parent or None for each guess that is to be made now, if any are."""
        if progress < _GUESSING_SHARE or not self._members:
            return [None] * count
        is_breeding = _LATEST_MELTING <= progress <= 1 - _POLISHING_SHARE
        if not is_breeding or self._run.rng.random() > _GUESSED_CHILDREN:
            return []
        self._drop_dearest(progress)
        return [self._members[self._rank_of_parent()] for _ in range(count)]

    def _guessed_generation(
        self, guess: Guess[Member], parents: list[Member | None], other_tasks: list[Task]
    ) -> None:
        """Make and anneal a guess from each parent, side by side, and let them compete."""
        run, seconds = self._run, self._schedules.child_seconds
        schedules = [self._schedules.warm(crossed=False) for _ in parents]
        guesses = list(map(guess, parents, run.rng.spawn(len(parents))))
        chains: dict[int, Member] = {}

        def make(number: int, clock: Clock, until: float) -> None:
            try:
                while clock.before(clock.end):
                    clock.spend(next(guesses[number]))
            except StopIteration as done:
                chains[number] = done.value
                end = min(max(until, clock.now + seconds), clock.end)
                cool(done.value, schedules[number], clock, end)

        tasks = [partial(make, number) for number in range(len(parents))]
        run.round([*other_tasks, *tasks], run.clock.now + _GUESS_TIME * seconds)
        for number in sorted(chains):
            self._admit(chains[number], not parents[number] and len(self._members) < self._size)

    def _rank_of_parent(self) -> int:
        """Draw a member's rank by cost, and more often a low one."""
        return int(len(self._members) * self._run.rng.random() ** _SELECTION_PRESSURE)

    def _drop_dearest(self, progress: float) -> None:
        """Sort the members by cost, and keep a number in proportion to the time left."""
        self._members.sort(key=lambda member: member.cost)
        survivors = max(round(self._size * (1 - progress) / (1 - _FOUNDING_SHARE)), 2)
        del self._members[survivors:]

    def _child(self) -> tuple[Member, CoolingSchedule]:
        """Return a new child and its schedule. The members must be sorted by cost."""
        rng = self._run.rng
        others = self._members.copy()
        parent = others.pop(self._rank_of_parent())
        mate = others[rng.integers(len(others))] if others else parent
        crossing = rng.random() < _CROSSING_SHARE
        child = parent.crossed(mate) if crossing else parent.copy()
        return child, self._schedules.warm(crossing)

    def _admit(self, chain: Member, founding: bool) -> None:
        """Add a founder. Any other chain replaces the member most like it, if it is cheaper."""
        if chain.cost < self.best.cost:
            self.best = chain
        if founding:
            self._members.append(chain)
        elif self._members:
            rival = np.argmin([chain.distance(member) for member in self._members])
            if chain.cost < self._members[rival].cost:
                self._members[rival] = chain

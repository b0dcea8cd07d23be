"""The fiber pairs that the modules of one logical link can take, and their leases."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import NamedTuple, Self

import numpy as np

from design.arrays import Floats, Ints
from design.fiber.survey import FiberSurvey
from design.technology.opaque.modules import NO_LIMIT, AvailablePairs, Need, Needs
from inventory.model import Link

_MOST_OWED_PAIRS = 3  # of one link, for which every mix of sizes is tried


class Lease(NamedTuple):
    """What a link's pairs cost over the horizon, whatever modules light them."""

    price: float  # of a pair that is leased today, beyond what is owed for it
    owed: float  # for each of those. Any other pair costs so much more
    pairs: int  # that are leased today

    @classmethod
    def of(cls, survey: FiberSurvey, link: str) -> Self:
        prices = survey.prices
        return cls(prices.lit_pair(link), prices.owed_for_pair(link), survey.leased_pairs(link))

    def cost(self, pairs: Ints) -> Floats:
        """Return what using so many pairs adds to the objective."""
        return np.asarray(self.price * pairs + self.owed * np.maximum(pairs - self.pairs, 0), float)


@dataclass(frozen=True, slots=True)
class Fiber:
    """What the links of one logical link offer its modules, each of which takes a pair."""

    lit: Mapping[str, Mapping[int, int]] = field(default_factory=dict)  # for it, by link and size
    free: Mapping[str, int] = field(default_factory=dict)  # by link, where there is a limit
    most: Mapping[str, int] = field(default_factory=dict)  # likewise: more may be lit today
    yearly: Mapping[str, Lease] = field(default_factory=dict)  # by link, if there is a horizon

    def pairs(self, links: Sequence[str]) -> AvailablePairs:
        """Return the pairs that a system over these links has on every one of them."""
        limited = [link for link in links if link in self.free]
        if not limited:
            return NO_LIMIT
        usable = [self._usable(link) for link in limited]
        lit = {size: min(on_link[size] for on_link in usable) for size in usable[0]}
        return AvailablePairs(lit, min(self.free[link] for link in limited))

    def leases(self, links: Sequence[Link], size: int) -> list[Need]:
        """Return the leases that each module of a size needs on these links, but for `owed`."""
        needs = [
            Need(1, link.pair_price, self.lit.get(link.name, {}).get(size, 0))
            for link in links
            if link.pair_price
        ]
        return needs + [Need(1, lease.price) for lease in self._yearly_on(links)]

    def uses_of_owed_pairs(self, links: Sequence[Link], sizes: Sequence[int]) -> list[Needs]:
        """List the ways to share out among sizes of module the pairs whose lease is owed anyway.

        Each way gives by size what the other pairs cost more. The best way gives the true cost.
        """
        owing = [lease for lease in self._yearly_on(links) if lease.owed]
        count = max((lease.pairs for lease in owing), default=0)
        if count <= _MOST_OWED_PAIRS:
            mixes = list(combinations_with_replacement(sizes, count))
        else:
            lit = (tuple(Counter(self.lit.get(link.name, {})).elements()) for link in links)
            mixes = [max(lit, key=len), *((size,) * count for size in sizes)]
        return [
            {
                s: [Need(1, lease.owed, mix[: lease.pairs].count(s)) for lease in owing]
                for s in sizes
            }
            for mix in mixes
        ]

    @property
    def lists_every_use(self) -> bool:
        """Whether `uses_of_owed_pairs` leaves out no way."""
        return all(lease.pairs <= _MOST_OWED_PAIRS for lease in self.yearly.values() if lease.owed)

    def beyond_owed(self, links: Sequence[Link], pairs: int) -> float:
        """Return what `leases` leaves out of the price of so many pairs."""
        return sum(lease.owed * max(pairs - lease.pairs, 0) for lease in self._yearly_on(links))

    def unlit(self) -> "Fiber":
        """Return the same fiber with no pair lit or leased, and no limit."""
        return Fiber(
            yearly={link: Lease(x.price + x.owed, 0, 0) for link, x in self.yearly.items()}
        )

    def _yearly_on(self, links: Iterable[Link]) -> list[Lease]:
        return [self.yearly[link.name] for link in links if link.name in self.yearly]

    def _usable(self, link: str) -> Counter[int]:
        """Return the lit pairs that may stay. Where too many are lit, the largest do."""
        sizes = sorted(Counter(self.lit.get(link, {})).elements(), reverse=True)
        return Counter(sizes[: self.most.get(link)])

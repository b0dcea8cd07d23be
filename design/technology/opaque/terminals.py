"""Chooses where light should end along a logical link, when everything is bought new.

A terminal costs more than a regenerator, but each side of it has its own reach and its own modules.
The method is our own: a shortest path over the possible terminals, whose steps are systems, found
for every load at once.
"""

from bisect import bisect_right
from collections.abc import Collection
from functools import cache

import numpy as np

from design.arrays import Floats, Ints
from design.fiber.line import Line
from design.technology.opaque.huts import Positions, farthest_systems, fewest_sites, placements
from design.technology.opaque.modules import Need, cover_costs, least_rate
from inventory.catalog import Catalog

_HORIZON = 2048  # wavelengths. Past it, whatever has the least rate is as good as the best
_ROUNDING = 1e-12  # a smaller relative saving is no saving

Terminals = tuple[str, ...]  # the nodes inside a logical link where light ends, in order


class TerminalChooser:
    """Finds the choices of terminals that are worth pricing, for any line under one catalog.

    Its arrays of costs are by case. The cases are each load from 1 to the horizon, and last, one
    wavelength in full modules, which stands for all larger loads.
    """

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._loads = np.append(np.arange(1, _HORIZON + 1), 1)  # by case
        self._module_costs = cache(self._compute_module_costs)
        self._system_costs = cache(self._compute_system_costs)

    def choices(
        self, line: Line, required: Collection[str], optional: Collection[str]
    ) -> list[Terminals]:
        """Return each choice of terminals that is the cheapest for some load, shortest first.

        Light ends at the `required` nodes, and at an `optional` one only if that saves.
        """
        last_stop = len(line.stops) - 1
        inner_nodes = {
            number: stop.site
            for number, stop in enumerate(line.stops)
            if stop.site_kind == "node" and 0 < number < last_stop
        }
        forced = [stop for stop, name in inner_nodes.items() if name in required]
        possible = [
            stop for stop, name in inner_nodes.items() if name in optional and name not in required
        ]
        if not possible or not (forced or self._terminal_may_pay(line)):
            return [tuple(inner_nodes[stop] for stop in forced)]
        ends = sorted((0, last_stop, *forced, *possible))
        previous = self._previous_terminals(line, ends, forced)
        choices = [tuple(inner_nodes[stop] for stop in stops) for stops in _trace_back(previous)]
        return sorted(choices, key=len)

    def _previous_terminals(self, line: Line, ends: list[int], forced: list[int]) -> Ints:
        """Return by [stop, case] where the last system begins, in the cheapest row to that stop.

        Systems begin and finish at `ends`, and none passes a `forced` stop.
        """
        systems_to = self._systems_worth_pricing(line, ends, forced)
        cases = len(self._loads)
        previous = np.zeros((len(line.stops), cases), np.int64)
        least_cost = {0: np.zeros(cases)}  # by stop
        for last in ends[1:]:
            best = np.full(cases, np.inf)
            to_beat = best
            for first, positions in systems_to[last]:
                cost = least_cost[first] + self._system_costs(*positions)
                better = cost < to_beat
                if better.any():
                    best[better] = cost[better]
                    to_beat = best / (1 + _ROUNDING)
                    previous[last, better] = first
            least_cost[last] = best
        return previous

    def _systems_worth_pricing(
        self, line: Line, ends: list[int], forced: list[int]
    ) -> dict[int, list[tuple[int, Positions]]]:
        """Return by last stop the systems that may finish there: their first stop and positions.

        It costs no more to get to an earlier stop, so of the systems with the same positions only
        the one that begins first is listed.
        """
        barriers = [*forced, ends[-1]]
        limits = {first: barriers[bisect_right(barriers, first)] for first in ends[:-1]}
        systems_to: dict[int, list[tuple[int, Positions]]] = {last: [] for last in ends[1:]}
        listed_to: dict[Positions, int] = {}  # the last stop that has a system with them
        for first, farthest in farthest_systems(line, self._catalog, limits):
            for positions, stop in farthest.items():
                listed = max(listed_to.get(positions, first), first)
                for last in ends[bisect_right(ends, listed) : bisect_right(ends, stop)]:
                    systems_to[last].append((first, positions))
                listed_to[positions] = max(listed, stop)
        return systems_to

    def _terminal_may_pay(self, line: Line) -> bool:
        """Return False if a quick test shows that one system is the cheapest for every load.

        With a terminal, the line costs at least two systems with nothing between their ends, and an
        amplifier at each other site that it needs.
        """
        other_sites = max(fewest_sites(line, self._catalog) - 1, 0)
        with_terminal = 2 * self._system_costs(2, 2) + other_sites * self._module_costs(1, 0)
        as_one_system = [
            self._system_costs(placement.amplifier_positions, placement.mux_positions)
            for placement in placements(line, self._catalog)
        ]
        return bool((with_terminal < np.min(as_one_system, axis=0)).any())

    def _compute_system_costs(self, amplifiers: int, muxes: int) -> Floats:
        """Return by case the cost of a system with so many amplifier and MUX positions."""
        regenerators = muxes // 2 - 1  # each has two MUXes, and the ends have one each
        per_wavelength = 2 * self._catalog.te_price + regenerators * self._catalog.regenerator_price
        return np.asarray(self._module_costs(amplifiers, muxes) + per_wavelength * self._loads)

    def _compute_module_costs(self, amplifiers: int, muxes: int) -> Floats:
        """Return by case the cost of the modules at so many amplifier and MUX positions."""
        needs = {
            module.size: [Need(amplifiers, module.amplifier_price), Need(muxes, module.mux_price)]
            for module in self._catalog.modules
        }
        return np.append(cover_costs(needs, _HORIZON)[1:], least_rate(needs))


def _trace_back(previous: Ints) -> list[list[int]]:
    """Follow `previous` from the last stop in every case, and return the distinct lists of stops.

    Each list is in order along the line, without the line's two ends.
    """
    cases = np.arange(previous.shape[1])
    steps = [previous[-1]]  # each is by case. A case that has got back to stop 0 stays there
    while steps[-1].any():
        steps.append(previous[steps[-1], cases])
    distinct = sorted(set(map(tuple, np.array(steps).T.tolist())))
    return [[stop for stop in reversed(stops) if stop] for stops in distinct]

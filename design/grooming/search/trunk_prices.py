"""Estimates what each lot of traffic costs between two junctions, with its regenerators."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints, Links
from design.grooming.search.tariff import Tariff
from design.grooming.trunk_paths import TrunkPaths
from design.model import Design
from design.problem.protectable import backup_for
from design.technology.transparent.configurations import link_configurations
from design.technology.transparent.lines import Section
from design.technology.transparent.noise import crosses
from design.technology.transparent.stock import Stock

AT_ROUTER, IN_SHELF = range(2)  # where a trunk's two ends stand
WORKING, WITH_BACKUP = range(2)


class _Stretch(NamedTuple):
    """A section of a path, as far as reach and spectrum go."""

    section: Section
    slot_price: float
    ends_light: bool  # every carrier is regenerated at its far end


class TrunkPricer:
    """Prices trunks on their shortest paths."""

    def __init__(self, paths: TrunkPaths, tariff: Tariff) -> None:
        self.tariff = tariff
        self._paths = paths
        self._topology = paths.topology
        self._stock = Stock(paths.topology.network)
        self._stretches = cache(self._stretches_of)
        self._crosses = cache(self._mode_crosses)
        self._unshared = cache(self._unshared_prices)

    def prices(self, trunks: Iterable[tuple[int, int]], latest: Design) -> Floats:
        """Return the price of each [trunk, AT_ROUTER | IN_SHELF, WORKING | WITH_BACKUP, lot].

        Backups are taken to share their spare as well as those of the latest design do.
        """
        prices = np.array([self._unshared(*sorted(ends)) for ends in trunks])
        spare = _spare_share(latest) * prices[:, :, WITH_BACKUP]
        prices[:, :, WITH_BACKUP] = prices[:, :, WORKING] + spare
        return prices

    def _unshared_prices(self, start: int, end: int) -> Floats:
        """Return a trunk's `prices`, but for WITH_BACKUP what a backup would add on its own."""
        best = self._paths.protected(start, end)
        working = self._paths.unprotected(start, end)
        backup = best.backup and backup_for(self._topology, working, start, best)
        if best.backup and not backup:
            working, backup = best.working, best.backup
        tariff = self.tariff
        prices = np.zeros((2, 2, len(tariff.gbps)))
        for place, at_ends in enumerate((tariff.at_router, tariff.in_shelf)):
            if place == IN_SHELF and np.array_equal(at_ends, tariff.at_router):
                prices[IN_SHELF] = prices[AT_ROUTER]
                continue
            prices[place, WORKING], one_end = self._along(working, start, at_ends)
            if backup:
                # A backup takes over the transponders at the ends of the path that has failed.
                more_at_ends = np.maximum(at_ends - np.nan_to_num(one_end, posinf=0.0), 0)
                prices[place, WITH_BACKUP], _ = self._along(backup, start, more_at_ends)
        return prices

    def _along(self, path: Links, start: int, at_ends: Floats) -> tuple[Floats, Floats]:
        """Return each lot's least price along a path, and the part of it that is at the start."""
        tariff = self.tariff
        if not all(self._stretches(link)[0] for link in path):  # no way to equip a link is known
            return np.full(len(tariff.gbps), np.inf), np.zeros(len(tariff.gbps))
        stretches = self._path_stretches(path, start)
        slot_price = np.cumsum([0.0, *(stretch.slot_price for stretch in stretches)])
        farthest = self._farthest(stretches)
        last = len(stretches)
        onward = np.full((last + 1, len(tariff.gbps)), np.inf)  # from each site to the end
        onward[last] = 0.0
        for near in reversed(range(last)):
            far = farthest[near]
            by_mode = (
                (tariff.in_shelf if near else at_ends)
                + np.where((far == last)[:, None], at_ends, tariff.in_shelf)
                + tariff.slots * (slot_price[far] - slot_price[near])[:, None]
                + onward[far]  # still infinite for a mode that gets nowhere
            )
            onward[near] = by_mode.min(axis=0)
        return onward[0], at_ends[by_mode.argmin(axis=0), np.arange(len(tariff.gbps))]

    def _farthest(self, stretches: Sequence[_Stretch]) -> Ints:
        """Return, for each [site, mode], the last site that a segment from there can reach."""
        sections = [stretch.section for stretch in stretches]
        noise = [0.0, *accumulate(section.noise for section in sections)]
        dispersion = [0.0, *accumulate(section.dispersion_km for section in sections)]
        pmd = [0.0, *accumulate(section.pmd_ps2 for section in sections)]
        farthest = np.zeros((len(stretches), len(self.tariff.modes)), np.int64)
        for mode in range(len(self.tariff.modes)):
            far = 0
            for near in range(len(stretches)):
                far = max(far, near)
                while far < len(stretches) and not (far > near and stretches[far - 1].ends_light):
                    gathered = (each[far + 1] - each[near] for each in (noise, dispersion, pmd))
                    if not self._crosses(mode, *(round(amount, 8) for amount in gathered)):
                        break
                    far += 1
                farthest[near, mode] = far
        return farthest

    def _mode_crosses(self, mode: int, noise: float, dispersion_km: float, pmd_ps2: float) -> bool:
        catalog = self._topology.network.catalog
        return crosses(catalog, self.tariff.modes[mode], noise, dispersion_km, pmd_ps2)

    def _path_stretches(self, path: Links, start: int) -> list[_Stretch]:
        ends = self._topology.graph.ends
        nodes = self._topology.by_length.nodes(start, path)
        return [
            stretch
            for link, node in zip(path, nodes, strict=False)
            for stretch in self._stretches(link)[int(node != ends[link, 0])]
        ]

    def _stretches_of(self, link: int) -> tuple[list[_Stretch], list[_Stretch]]:
        """Return the sections of a logical link as it is likely to be equipped, there and back."""
        topology = self._topology
        logical_link = topology.logical_links[link]
        towns = set(logical_link.inner_nodes).intersection(topology.backbone.optional_terminals)
        choices = link_configurations(
            topology.survey, logical_link, towns, self._stock, self._paths.live.systems
        )
        if not choices:
            return [], []
        is_lit = any(name in topology.survey.lit for name in logical_link.links)
        designs = choices[0 if is_lit else -1]  # amplifiers are cheap beside regenerators
        slot_price = topology.rate[link] / sum(len(design.sections) for design in designs)

        def stretches(step: int) -> list[_Stretch]:
            return [
                _Stretch(section, slot_price, ends_light=count < len(design.sections))
                for design in designs[::step]
                for count, section in enumerate(design.sections[::step], 1)
            ]

        return stretches(1), stretches(-1)


def _spare_share(design: Design) -> float:
    """Return the spare transponders at nodes, as a share of what backups would take unshared."""
    unshared = 0
    for trunk in design.trunks:
        if trunk.backup:
            unshared += sum(2 * len(segment.carriers) for segment in trunk.backup)
            for end in (0, -1):
                unshared -= min(len(trunk.backup[end].carriers), len(trunk.working[end].carriers))
    spare = sum(node.spare_transponders for node in design.nodes)
    return min(spare / unshared, 1.0) if spare and unshared else 1.0

"""Fails everything in turn, to see what is lost and how much spare capacity is needed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import count
from typing import NamedTuple

from design.model import LIGHT_BREACHES, DemandPlan, Design, Path
from design.verify.failures import SingleFailure, single_failures
from design.verify.legs import Legs
from design.verify.paths import cut_into_runs, protected_run, undirected, walk_run
from design.verify.systems import system_name
from inventory.model import Demand, Network

_MOST_EXPOSURE_FAULTS = 3  # of one demand


class _Backup(NamedTuple):
    """A backup path or a detour, with the traffic that it stands in for."""

    demands: list[Demand]
    working: Path  # a whole working path, or the run that a detour goes around
    wavelengths: int
    links: Path  # empty if there is no backup
    shared_systems: list[int]  # those whose shared spare it takes, by number


class _Peak(NamedTuple):
    """The most shared spare that any one failure needs of a system."""

    wavelengths: int
    failure: SingleFailure | None  # the first that needs so much


class _BackupIndex:
    """Finds backups by the links that fail, so that a failure costs only what it touches."""

    def __init__(self, backups: list[_Backup]) -> None:
        self._backups = backups
        self._missing = {number for number, backup in enumerate(backups) if not backup.links}
        self._needed_by: defaultdict[str, list[int]] = defaultdict(list)  # when this link fails
        self._crossing: defaultdict[str, list[int]] = defaultdict(list)
        for number, backup in enumerate(backups):
            for link in backup.working:
                self._needed_by[link].append(number)
            for link in backup.links:
                self._crossing[link].append(number)
        self.broken = cache(self._broken)  # every hut of a link breaks the same ones

    def _working_and_broken(self, links: frozenset[str]) -> tuple[set[int], set[int]]:
        """Sort the backups that are needed when these links fail by whether they work."""
        needed: set[int] = set()
        for link in links:
            needed.update(self._needed_by[link])
        broken = needed & self._missing
        for link in links:
            broken |= needed.intersection(self._crossing[link])
        return needed - broken, broken

    def _broken(self, links: frozenset[str]) -> list[_Backup]:
        """Return the backups that are needed when these links fail, and do not work."""
        _, broken = self._working_and_broken(links)
        return [self._backups[number] for number in broken]

    def peaks(self, failures: Iterable[SingleFailure], systems: list[Path]) -> dict[Path, _Peak]:
        """Return, by system, the most shared spare that one of these failures needs."""
        import numpy as np  # slow to import, and every command imports the verifier

        systems_taken = [np.array(backup.shared_systems, np.intp) for backup in self._backups]
        system_counts = np.array([len(taken) for taken in systems_taken], np.intp)
        wavelengths = np.array([backup.wavelengths for backup in self._backups], float)
        most = np.zeros(len(systems))
        peaks = {}
        for failure in failures:
            working, _ = self._working_and_broken(failure.links)
            if not working:
                continue
            active = np.array(list(working))
            need = np.bincount(
                np.concatenate([systems_taken[number] for number in working]),
                weights=wavelengths[active].repeat(system_counts[active]),
                minlength=len(systems),
            )
            for number in np.flatnonzero(need > most).tolist():
                most[number] = need[number]
                peaks[systems[number]] = _Peak(int(need[number]), failure)
        return peaks


class FailureReplay:
    """What each failure does to one design, whose paths must be sound."""

    def __init__(self, network: Network, design: Design) -> None:
        self._network = network
        self._design = design
        self._passed_through = set(design.passed_through)
        self._failures = list(single_failures(network, design.options.survive))
        # Numbers for the systems, and for those of one link by its name. A large design's paths
        # cross millions, and a tuple for each crossing would take most of the time and the memory.
        self._numbers: defaultdict[Path, int] = defaultdict(count().__next__)
        self._of_link = {name: self._numbers[name,] for name in network.links}
        # Wavelengths by system.
        self._working: defaultdict[int, int] = defaultdict(int)
        self._dedicated: defaultdict[int, int] = defaultdict(int)
        backups = self._add_routes()
        if design.options.scheme.has_detours:
            backups += self._detours()
        self._index = _BackupIndex(backups)

    def capacity_faults(self) -> Iterator[str]:
        """Yield the faults in the working and spare wavelengths of an opaque design's systems."""
        runs = list(self._numbers)
        peaks = self._index.peaks((failure for failure in self._failures if failure.asked), runs)
        working_on = {runs[number]: load for number, load in self._working.items()}
        dedicated_on = {runs[number]: load for number, load in self._dedicated.items()}
        systems = {undirected(system.links): system for system in self._design.systems}
        for run in sorted({*working_on, *dedicated_on, *peaks} - systems.keys()):
            yield f"Link {', '.join(run)} is on a route, but is not lit."
        for run, system in systems.items():
            name = system_name(system)
            working = working_on.get(run, 0)
            if system.working != working:
                yield f"{name} has {system.working} working wavelengths; routes need {working}."
            shared, failure = peaks.get(run, _Peak(0, None))
            spare = shared + dedicated_on.get(run, 0)
            if system.spare < spare:
                cause = (
                    f"the failure of {failure} needs" if failure else "its dedicated backups need"
                )
                yield f"{name} has {system.spare} spare wavelengths; {cause} {spare}."

    def demand_faults(self) -> Iterator[str]:
        """Yield the faults in each demand's status, reason, exposure and downtime target."""
        fatal: defaultdict[str, dict[SingleFailure, None]] = defaultdict(dict)  # ordered sets
        unrated_risk: dict[str, SingleFailure] = {}
        for failure in self._failures:
            for backup in self._index.broken(failure.links):
                is_unrated_risk = self._is_unrated_risk(failure, backup)
                for demand in backup.demands:
                    ends = demand.origin, demand.destination
                    if failure.kind != "node" or failure.name not in ends:
                        fatal[demand.name][failure] = None
                    if is_unrated_risk:
                        unrated_risk.setdefault(demand.name, failure)
        for plan in self._design.demands:
            demand = self._network.demands[plan.name]
            failures = list(fatal[plan.name])
            for fault in (
                *_status_faults(self._design, demand, plan, failures),
                *_exposure_faults(plan, failures),
                *_availability_faults(demand, plan, unrated_risk.get(plan.name)),
            ):
                yield f"Demand {plan.name}: {fault}."

    def _is_unrated_risk(self, failure: SingleFailure, backup: _Backup) -> bool:
        """Return whether two paths take different links through a hut or group without a rate."""
        if failure.kind not in ("hut", "srlg") or not backup.links:
            return False
        if failure.links.isdisjoint(set(backup.working) ^ set(backup.links)):
            return False
        group = self._network.risk_groups.get(failure.name)
        if failure.kind == "srlg" and group and group.inferred:
            return False  # without a rate of its own, a trench fails as its fiber does
        records = self._network.huts if failure.kind == "hut" else self._network.risk_groups
        record = records.get(failure.name)
        return record is None or record.reliability is None

    def _add_routes(self) -> list[_Backup]:
        """Count the working and dedicated wavelengths of each route. Return the routes' backups."""
        scheme = self._design.options.scheme
        backups = []
        legs = Legs(self._network, self._design)
        for plan in self._design.demands:
            demand = self._network.demands[plan.name]
            for leg, route in legs.of(plan):
                working_systems = set(self._systems_along(leg.origin, route.working))
                backup_systems = self._systems_along(leg.origin, route.backup)
                spare_systems = [one for one in backup_systems if one not in working_systems]
                for system in working_systems:
                    self._working[system] += route.wavelengths
                is_dedicated = route.dedicated or scheme.dedicates
                for system in set(spare_systems) if is_dedicated else ():
                    self._dedicated[system] += route.wavelengths
                if route.without_detours or not scheme.has_detours:
                    shared = [] if is_dedicated else spare_systems
                    backups.append(
                        _Backup([demand], route.working, route.wavelengths, route.backup, shared)
                    )
        return backups

    def _detours(self) -> Iterator[_Backup]:
        """Yield the detours of each run that has traffic, and a missing one if they are too few."""
        inside_runs = set(self._passed_through)
        # By run, and by link of that run: the detours that the link lists, as yet without demands.
        listed: defaultdict[Path, defaultdict[str, list[_Backup]]]
        listed = defaultdict(lambda: defaultdict(list))
        for plan in self._design.links:
            for detour in plan.backups:
                around = protected_run(plan.name, detour)
                nodes = walk_run(self._network, around).nodes
                inside_runs.update(nodes[1:-1])
                run = undirected(around)
                systems = self._systems_along(nodes[0], detour.path)
                backup = _Backup([], run, detour.wavelengths, detour.path, systems)
                listed[run][plan.name].append(backup)
        for run, traffic in self._detoured_traffic(inside_runs).items():
            demands = [demand for demand, _ in traffic]
            first, *others = (listed[run][link] for link in run)
            # A run whose links list different detours has no sure ones.
            detours = first if all(other == first for other in others) else []
            for backup in detours:
                yield backup._replace(demands=demands)
            load = sum(wavelengths for _, wavelengths in traffic)
            if sum(backup.wavelengths for backup in detours) < load:
                yield _Backup(demands, run, wavelengths=0, links=(), shared_systems=[])

    def _detoured_traffic(self, inside_runs: set[str]) -> dict[Path, list[tuple[Demand, int]]]:
        """Return, by run, the demands that rely on its detours, each with its wavelengths."""
        traffic = defaultdict(list)
        for plan in self._design.demands:
            demand = self._network.demands[plan.name]
            for route in plan.routes:
                if route.without_detours:
                    continue
                for run in cut_into_runs(self._network, demand.origin, route.working, inside_runs):
                    traffic[run].append((demand, route.wavelengths))
        return traffic

    def _systems_along(self, start: str, path: Path) -> list[int]:
        if not self._passed_through:
            return list(map(self._of_link.__getitem__, path))
        runs = cut_into_runs(self._network, start, path, self._passed_through)
        return list(map(self._numbers.__getitem__, runs))


def _status_faults(
    design: Design, demand: Demand, plan: DemandPlan, fatal: list[SingleFailure]
) -> Iterator[str]:
    """Check a demand's status, and that it has a reason just when it falls short."""
    not_survived = [failure for failure in fatal if failure.asked]
    if not plan.routes:
        status, why = "unrouted", "it has no route"
    elif not_survived:
        status, why = "unprotected", f"it is lost when {not_survived[0]} fails"
    elif not set(plan.breach_kinds).isdisjoint(LIGHT_BREACHES):
        status, why = "unprotected", "its light has a fault"
    else:
        status, why = "protected", "it survives every failure"
    if plan.status != status:
        yield f"it is marked {plan.status}, but {why}"
        return
    wants_protection = design.options.scheme_of(demand).protects
    is_served = status == "protected" if wants_protection else status != "unrouted"
    is_short = not is_served or plan.target_met is False or bool(plan.breach_kinds)
    if is_short and not plan.reason:
        yield "it is short of what was asked, and no reason is given"
    if plan.reason and not is_short:
        yield "it has all that was asked, yet a reason says that it does not"


def _exposure_faults(plan: DemandPlan, fatal: list[SingleFailure]) -> Iterator[str]:
    """Check that `exposed` lists just the failures in which a demand is lost."""
    stated = {(exposure.kind, exposure.name) for exposure in plan.exposed}
    replayed = {(failure.kind, failure.name) for failure in fatal}
    meet = any(kind in ("link", "node") for kind, _ in replayed)
    if plan.not_diverse and not (meet and all(route.backup for route in plan.routes)):
        yield "it is marked `not_diverse`, and has no backup that meets its working path"
    for kind, name in sorted(stated ^ replayed)[:_MOST_EXPOSURE_FAULTS]:
        fate = "survives" if (kind, name) in stated else "is lost in"
        yield f"it {fate} the failure of {kind} {name}, and `exposed` says otherwise"


def _availability_faults(
    demand: Demand, plan: DemandPlan, unrated_risk: SingleFailure | None
) -> Iterator[str]:
    """Check that a downtime target is marked met only where that is proven."""
    if plan.unavailability is not None and not 0 <= plan.unavailability <= 1:
        yield f"its unavailability, {plan.unavailability}, is not a probability"
    if not plan.target_met:
        return
    target = demand.max_downtime_min
    bound = plan.downtime_high_min
    if target is None or bound is None or bound > target * (1 + 1e-9):
        yield f"its downtime target of {target} min is marked met, but the proven bound is {bound}"
    if unrated_risk:
        yield (
            f"its downtime target is marked met, but both its paths pass {unrated_risk}, "
            "which has no failure rate"
        )

"""Puts work on carriers and circuits into words, for each site."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from design.reports.systems import Site
from design.reports.work_order.model import Action, Lightpath, Role, WorkStep
from design.reports.work_order.tasks import Task
from design.reports.work_order.traffic import Amounts, Traffic
from design.technology.transparent.reports.carriers import thz_text
from fiberloom_common.plurals import count


def on_traffic(task: Task, live: Traffic, new: Traffic) -> Iterator[WorkStep]:
    """Yield what each site does in a task that is no cut-over."""
    if task.changes:
        yield from _ChangeWords(task, live, new).steps()
    elif task.lightpath:
        yield from _on_lightpath(task, task.lightpath, live, new)
    else:
        (name,) = task.circuits
        demand = live.network.demands[name]
        text = f"Switch {name} to its backup, which is its working path from now on."
        for node in (demand.origin, demand.destination):
            yield WorkStep(node, "node", "move", text, (name,))


def _on_lightpath(task: Task, path: Lightpath, live: Traffic, new: Traffic) -> Iterator[WorkStep]:
    """Yield the two ends of a carrier or a shared backup that is set up or taken down."""
    begins = task.kind in ("light", "reserve")
    traffic = new if begins else live
    role: Role = "shared backup"
    if task.kind in ("light", "turn-off"):
        is_backup = any(path in traffic.of(name, "backup") for name in task.circuits)
        role = "backup" if is_backup else "working"
    elif not (path.is_carrier or path.around):
        wavelengths = sum(traffic.of(name, role)[path] for name in task.circuits)
        path = replace(path, wavelengths=int(wavelengths))
    spare = f"detour round {', '.join(path.around)}" if path.around else "shared backup"
    for site in path.ends:
        card = _card(path, site)
        if task.kind == "light":
            text = f"Tune a free {card} to {_channel(path)}, and light it {_way(path, site)}."
        elif task.kind == "turn-off":
            text = f"Turn off {_seen_from(site, [path])}. That frees its card and slots."
        elif begins:
            what = _channel(path) if path.is_carrier else count(path.wavelengths or 0, "wavelength")
            text = f"Set up the {spare}, without lighting it: {what} {_way(path, site)}."
        else:
            text = f"Remove the old {spare}: {_seen_from(site, [path])}."
        step = _step(site, "tune" if begins else "recover", text, task.circuits, role, path)
        yield replace(step, onto=(path,)) if begins else replace(step, off=(path,))


class _ChangeWords:
    """Words for circuits that leave the same lightpaths, and join the same ones."""

    def __init__(self, task: Task, live: Traffic, new: Traffic) -> None:
        self._task, self._live, self._new = task, live, new
        self._first = first = task.changes[0]
        self._circuits = [change.circuit for change in task.changes]
        self._names = ", ".join(self._circuits)
        if first.role == "backup":
            self._names = f"the backup of {self._names}"
        self._off = {} if task.kind == "put-back" else _total(c.off for c in task.changes)
        self._onto = {} if task.kind == "take-off" else _total(c.onto for c in task.changes)

    def steps(self) -> Iterator[WorkStep]:
        """Yield the new path's patches, then the work at the ends, then the old path's patches."""
        if self._first.kind == "spread":
            return
        before = self._live.transits({x: n for x, n in self._off.items() if not x.is_carrier})
        after = self._new.transits({x: n for x, n in self._onto.items() if not x.is_carrier})
        off, onto = _with_wavelengths(self._off), _with_wavelengths(self._onto)
        for (site, links), wavelengths in (after - before).items():
            yield self._transit(site, links, wavelengths, "patch")
        for site in dict.fromkeys(site for path in (*onto, *off) for site in path.ends):
            yield self._at(site, *([x for x in paths if site in x.ends] for paths in (off, onto)))
        for (site, links), wavelengths in (before - after).items():
            yield self._transit(site, links, wavelengths, "recover")

    def _transit(self, site: Site, links: tuple[str, ...], number: int, action: Action) -> WorkStep:
        verb = "Patch" if action == "patch" else "Then unpatch"
        verb = verb if self._onto else "Unpatch"
        text = f"{verb} {count(number, 'wavelength')} for {self._names}, from {' to '.join(links)}."
        step = _step(site, action, text, self._circuits, self._first.role)
        return replace(step, link=links[0], quantity=number)

    def _at(self, site: Site, off: list[Lightpath], onto: list[Lightpath]) -> WorkStep:
        action, text = self._instruction(site, _seen_from(site, off), _seen_from(site, onto))
        if self._task.kind == "retune":
            action = "tune"
            text = (
                f"Retune {_seen_from(site, off)}: set it to {_channel(onto[0])}, and light it "
                f"{_way(onto[0], site)}. Its clients stay plugged in."
            )
        switches = [c.circuit for c in self._task.changes if self._switches(c.circuit, site)]
        if switches and self._off and self._first.kind == "move":
            other = "backup" if self._first.role == "working" else "working path"
            text = f"First hold {', '.join(switches)} on the {other}. {text}"
        step = _step(site, action, text, self._circuits, self._first.role, (onto or off)[0])
        return replace(step, off=tuple(off), onto=tuple(onto))

    def _switches(self, circuit: str, site: Site) -> bool:
        """Return whether a circuit ends here, and stays up on its other path."""
        if circuit in self._task.interrupts or circuit not in self._task.unprotects:
            return False
        demand = self._live.network.demands[circuit]
        return site in (("node", demand.origin), ("node", demand.destination))

    def _instruction(self, site: Site, old: str, new: str) -> tuple[Action, str]:
        kind, names = self._first.kind, self._names
        traffic = self._new if new else self._live
        demand = traffic.network.demands[self._first.circuit]
        is_end = site in (("node", demand.origin), ("node", demand.destination))
        if old and new:
            return "move", f"Move {names} from {old} onto {new}."
        if new and not is_end:
            return "patch", f"Patch {names} through this site, on {new}."
        if new and self._first.circuit in self._live.unknown and kind == "move":
            return "move", f"Move {names} from a route that is not known onto {new}."
        if new:
            more = "more of " if kind == "add" and self._live.of(*self._first.path) else ""
            return "move" if kind == "move" else "patch", f"Connect {more}{names} to {new}."
        if kind == "cease":
            return "recover", f"Disconnect {names} from {old}, for good."
        if kind == "reduce":
            return "recover", f"Disconnect what {names} no longer needs of {old}."
        if self._task.kind == "take-off":
            other = self._task.makes_room_for
            whom = "its own new path" if other in self._circuits else other
            return "move", f"Take {names} off {old}, to make way for {whom}."
        if is_end and not self._onto:
            return "move", f"Move what {names} has on {old} onto the trunk's other carriers."
        return "move", f"Take {names} off {old}."


def _total(each: Iterable[Amounts]) -> Amounts:
    total: Amounts = {}
    for amounts in each:
        for lightpath, amount in amounts.items():
            total[lightpath] = total.get(lightpath, 0) + amount
    return total


def _with_wavelengths(amounts: Amounts) -> list[Lightpath]:
    return [x if x.is_carrier else replace(x, wavelengths=int(n)) for x, n in amounts.items()]


def _step(
    site: Site,
    action: Action,
    text: str,
    circuits: Iterable[str],
    role: Role,
    path: Lightpath | None = None,
) -> WorkStep:
    step = WorkStep(site[1], site[0], action, text, tuple(circuits), role)
    if path is None:
        return step
    end = _end(path, site)
    card, link = path.cards[end], path.links[end]
    return replace(step, card=card, thz=path.thz, link=link, quantity=path.wavelengths)


def _end(path: Lightpath, site: Site) -> int:
    """Return 0 at a lightpath's first end, and -1 at its last."""
    return 0 if site == path.ends[0] else -1


def _card(path: Lightpath, site: Site) -> str:
    return path.cards[_end(path, site)] or "transponder"


def _frequency(carrier: Lightpath) -> str:
    return f"{thz_text(carrier.thz)} THz" if carrier.thz else f"slot {carrier.slot}"


def _channel(carrier: Lightpath) -> str:
    return f"{_frequency(carrier)} ({carrier.mode}, slots {carrier.slot}-{carrier.last_slot})"


def _way(path: Lightpath, site: Site) -> str:
    """Say where a lightpath goes from one of its ends. Pair 0 goes without saying."""
    pairs = path.pairs or (0,) * len(path.links)
    links = [f"{x} (pair {n})" if n else x for x, n in zip(path.links, pairs, strict=True)]
    end = _end(path, site)
    return f"to {path.ends[~end][1]} over {', '.join(links[::-1] if end else links)}"


def _seen_from(site: Site, paths: list[Lightpath]) -> str:
    """Name lightpaths as someone at one of their ends finds them."""

    def name(path: Lightpath) -> str:
        if not path.is_carrier:
            return f"{count(path.wavelengths or 0, 'wavelength')} {_way(path, site)}"
        end = _end(path, site)
        where = f"on {path.links[end]} to {path.ends[~end][1]}"
        return f"the {_card(path, site)} at {_frequency(path)} {where}"

    return " and ".join(map(name, paths))

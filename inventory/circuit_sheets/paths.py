"""Read how each circuit of a sheet runs: its routes, channels, cards, modes and regenerators.

Nothing here is a fault. What cannot be read is named with its row, and the circuit still loads.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from inventory.circuit_sheets.channels import channels_in, is_own_numbering, is_same_channel
from inventory.circuit_sheets.headers import CHANNELS, PROTECT
from inventory.circuit_sheets.route_text import Unfollowed
from inventory.circuit_sheets.routes import Route, Router
from inventory.circuit_sheets.words import protection_of
from inventory.circuits import RunningCircuit, RunningPath
from inventory.custom import header_text
from inventory.model import Demand
from inventory.report import Report, quoted
from inventory.tables.cells import BadCell, says_nothing
from inventory.tables.table import Row, Table

# After a node in a route, as in "A > B (regen) > C".
_REGENERATED = re.compile(r"[(\[](?:regen[a-z]*|3R|OEO)[)\]]", re.IGNORECASE)


class PathCells(NamedTuple):
    """Where a sheet describes one path: in a row, under the columns with this prefix."""

    row: Row
    prefix: str = ""

    def text(self, name: str) -> str:
        """Return the cell's text, which is empty for a placeholder such as "n/a"."""
        cell = self.row.cell(self.prefix + name)
        text = cell.strip() if isinstance(cell, str) else header_text(cell)
        return "" if says_nothing(text) else text


class PathReader:
    """Reads the paths of the circuits on one network."""

    def __init__(self, router: Router, report: Report) -> None:
        self.router = router
        self.network = router.network
        self.report = report
        self._routes: dict[tuple[str, str, str], Route | Unfollowed] = {}
        self._own_numbering: dict[tuple[int, str], bool] = {}

    def circuit(self, demand: Demand, working: PathCells, protect: PathCells) -> RunningCircuit:
        """Return how the demand runs. `protect` counts only if the demand is protected."""
        sides = {"route": working}
        if demand.protection == "dedicated":
            sides["protect route"] = protect
        paths, reasons = {}, []
        for noun, cells in sides.items():
            try:
                paths[noun] = self._path(demand, cells)
            except Unfollowed as error:
                typed = f" {quoted(cells.text('route'))}" if cells.text("route") else ""
                reasons.append(f"The {noun}{typed} {error}")
        self._add_regenerators(demand, sides, paths)
        return RunningCircuit(
            demand.name,
            working.row.place,
            paths.get("route"),
            paths.get("protect route"),
            " ".join(reasons) or None,
        )

    def _path(self, demand: Demand, cells: PathCells) -> RunningPath:
        text = _REGENERATED.sub("", cells.text("route"))
        if not text:
            raise Unfollowed("is missing. Type its nodes or links.")
        question = (text, demand.origin, demand.destination)
        if question not in self._routes:
            try:
                self._routes[question] = self.router.follow(*question)
            except Unfollowed as error:
                self._routes[question] = error
        route = self._routes[question]
        if isinstance(route, Unfollowed):
            raise route
        if route.left_out:
            warning = "Routes that leave out nodes were taken the one way that fits"
            self._warn(warning, demand, cells, f"through {' and '.join(route.left_out)}")
        card, mode = cells.text("card") or None, cells.text("mode") or None
        return RunningPath(route.links, self._thz(demand, cells), card, mode)

    def _thz(self, demand: Demand, cells: PathCells) -> float | None:
        """Return the path's frequency, from the first of its columns of channels that gives one."""
        found = []
        for name in CHANNELS:
            text = cells.text(name)
            if not text or self._has_own_numbering(cells.row.table, cells.prefix + name):
                continue
            try:
                frequencies = channels_in(text)
            except BadCell:
                warning = "Channels that were not read; write them as 193.4, 1550.12 or C34"
                self._warn(warning, demand, cells, f"has {quoted(text)}")
                continue
            if len(frequencies) > 1:
                warning = "Of several channels in one cell, only the first was read"
                self._warn(warning, demand, cells, f"has {quoted(text)}")
            found += frequencies[:1]
        if not all(is_same_channel(found[0], other) for other in found):
            warning = "Columns of channels that disagree, of which the frequency counts first"
            self._warn(warning, demand, cells, f"has {' and '.join(f'{f:g}' for f in found)} THz")
        return found[0] if found else None

    def _has_own_numbering(self, table: Table, name: str) -> bool:
        if (id(table), name) not in self._own_numbering:
            is_own = is_own_numbering((row.cell(name) for row in table), self.network.catalog)
            self._own_numbering[id(table), name] = is_own
            if is_own:
                self.report.warn(
                    f"{table.file}: {quoted(table.label(name))} was not read, as its numbers are "
                    "not ITU channels within the band. Give the channels in THz or nm."
                )
        return self._own_numbering[id(table), name]

    def _add_regenerators(
        self, demand: Demand, sides: dict[str, PathCells], paths: dict[str, RunningPath]
    ) -> None:
        """Give each path its regenerators. One column may list those of both paths."""
        inner = {
            noun: self.network.nodes_along(demand.origin, path.links)[1:-1]
            for noun, path in paths.items()
        }
        sites: dict[str, set[str]] = {noun: set() for noun in paths}
        for noun in paths:
            text = sides[noun].text("regenerators")
            is_denied = protection_of(text) == "none"  # as by "No" or "0"
            named = self._names_in(text) if text and not is_denied else []
            for before in _REGENERATED.split(sides[noun].text("route"))[:-1]:
                named += self._names_in(before)[-1:]
            for name in named:
                owner = next((each for each in (noun, *paths) if name in inner[each]), None)
                if owner:
                    sites[owner].add(name)
                else:
                    warning = "Regenerators that are at no node along the route were not read"
                    self._warn(warning, demand, sides[noun], f"has {quoted(name)}")
        for noun in (noun for noun in sites if sites[noun]):
            in_order = tuple(node for node in inner[noun] if node in sites[noun])
            paths[noun] = replace(paths[noun], regenerators=in_order)

    def _names_in(self, text: str) -> list[str]:
        """Return the sites that the text lists, or the text itself if they are not all known."""
        try:
            return [stop.name for stop in next(self.router.names.readings(text))[0]]
        except Unfollowed:
            return [text]

    def _warn(self, text: str, demand: Demand, cells: PathCells, detail: str) -> None:
        file, row = cells.row.place
        which = "the protect path of " if cells.prefix == PROTECT else ""
        self.report.warn(f"{file}: {text}", f"{which}{demand.name} in row {row} {detail}")

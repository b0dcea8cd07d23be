"""How a circuit runs today, as an operator's circuit sheet says."""

from dataclasses import dataclass

from inventory.report import Place


@dataclass(frozen=True, slots=True)
class RunningPath:
    """The working or the protect path of a circuit."""

    links: tuple[str, ...]  # in order from the demand's origin
    thz: float | None = None  # its centre frequency as the sheet gives it, which may be rounded
    card: str | None = None  # a part's name as the sheet gives it
    mode: str | None = None
    regenerators: tuple[str, ...] = ()  # the nodes that the sheet says regenerate it, in order


@dataclass(frozen=True, slots=True)
class RunningCircuit:
    """One row of a circuit sheet. What it sells is the demand of the same name."""

    demand: str
    place: Place  # its file and row
    working: RunningPath | None  # None if its route is missing, or cannot be followed
    protect: RunningPath | None = None
    unfollowed: str | None = None  # why either route could not be followed, with the remedy

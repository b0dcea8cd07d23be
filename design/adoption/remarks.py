"""What adoption has to say about single circuits: what it assumed, and what it could not take."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, get_args

from inventory.circuits import RunningCircuit

Assumption = Literal["channel", "card", "mode", "regenerators", "amplifiers"]
ASSUMPTIONS: tuple[Assumption, ...] = get_args(Assumption)


@dataclass(frozen=True, slots=True)
class RowNote:
    """A row of a circuit sheet that could not be taken as it stands, and what was done instead."""

    circuit: str
    file: str | None
    row: int | None
    message: str


@dataclass
class Remarks:
    """Collects what each step of an adoption finds."""

    notes: list[RowNote] = field(default_factory=list)
    assumed: defaultdict[str, set[Assumption]] = field(default_factory=lambda: defaultdict(set))
    obstacles: dict[str, str] = field(default_factory=dict)  # why it has no route, or no backup

    def note(self, circuit: RunningCircuit, message: str) -> None:
        self.notes.append(RowNote(circuit.demand, *circuit.place, message))

    def obstacle(self, circuit: RunningCircuit, message: str) -> None:
        """Note why a circuit is stored without its route, or without its protect route."""
        self.note(circuit, message)
        self.obstacles[circuit.demand] = message

    def assume(self, demand: str, what: Assumption) -> None:
        self.assumed[demand].add(what)

    def assumed_of(self, demand: str) -> tuple[str, ...]:
        return tuple(what for what in ASSUMPTIONS if what in self.assumed.get(demand, ()))

    def in_order_of_rows(self) -> tuple[RowNote, ...]:
        notes = dict.fromkeys(self.notes)
        return tuple(sorted(notes, key=lambda note: (note.file or "", note.row or 0)))

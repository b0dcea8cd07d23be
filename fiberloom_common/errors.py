"""Errors that a user can act on. Anything else that is raised is a bug."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from fiberloom_common.remedies import Remedy, remedies_in


class FiberloomError(Exception):
    """Something failed; the message gives the cause and the remedy."""

    exit_status = 1

    @property
    def remedies(self) -> list[Remedy]:
        """What the message and its faults advise, as data."""
        return remedies_in(*str(self).splitlines())


class DatabaseUnavailable(FiberloomError):
    """Neo4j cannot be started or reached."""


class DatabaseBusy(DatabaseUnavailable):
    """Another's write has lasted too long to wait for."""


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing that is wrong with the input, and where."""

    cause: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"row {self.row}" if self.row else None]))
        text = f"{self.cause} {self.remedy}".strip()
        return f"{place}: {text}" if place else text


class InputError(FiberloomError):
    """Bad input or usage. Nothing was stored."""

    exit_status = 2

    def __init__(self, message: str, faults: Iterable[Fault] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.faults = tuple(faults)

    def __str__(self) -> str:
        return "\n".join([self.message, *(f"  {fault}" for fault in self.faults)])


class NotFound(InputError):
    """No network, design, job or item has that name."""


class Conflict(InputError):
    """The name is taken, or the thing has changed since it was read."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing when none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    return f"Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def require_choice(what: str, value: str, choices: Iterable[str]) -> None:
    """Refuse a value that is not one of a few."""
    valid = list(choices)
    if value not in valid:
        hint = did_you_mean(value, valid)
        raise InputError(
            f"Unknown {what} {value!r}. {hint}".rstrip() + f" Choose from: {', '.join(valid)}."
        )

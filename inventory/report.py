"""What reading and checking find: every fault, and every assumption that was made."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fiberloom_common.errors import Fault, InputError
from inventory import limits

_EXAMPLES = 5


class Place(NamedTuple):
    file: str | None = None
    row: int | None = None


NOWHERE = Place()


class Subject(NamedTuple):
    """What one case of a warning is about: an item, or several that are alike."""

    kind: str
    names: tuple[str, ...]
    column: str = ""  # that is in doubt


@dataclass
class Report:
    faults: list[Fault] = field(default_factory=list)
    unlisted_faults: int = 0
    cases: dict[str, list[str]] = field(default_factory=dict)  # by the text of the warning
    unread: list[str] = field(default_factory=list)  # the warnings that name files not read
    subjects: dict[str, list[Subject]] = field(default_factory=dict)  # as `cases`, where known

    def fault(self, place: Place, cause: str, remedy: str = "") -> None:
        if len(self.faults) < limits.FAULTS:
            self.faults.append(Fault(cause, remedy, *place))
        else:
            self.unlisted_faults += 1

    def warn(self, text: str, case: str | None = None, about: Subject | None = None) -> None:
        """Warnings with the same text become one, which counts its cases and names a few."""
        self.cases.setdefault(text, []).extend([] if case is None else [case])
        if about:
            self.subjects.setdefault(text, []).append(about)

    def warnings(self) -> tuple[str, ...]:
        return tuple(
            f"{text} ({len(cases):,}): {listed(cases)}." if cases else text
            for text, cases in self.cases.items()
        )

    def beyond(self, known: "Report") -> "Report":
        """The warnings that `known` does not have."""
        new = Report()
        for text, cases in self.cases.items():
            old = set(known.cases.get(text, ()))
            fresh = [case for case in cases if case not in old]
            if fresh or text not in known.cases:
                new.cases[text] = fresh
        return new

    def raise_faults(self, outcome: str = "so nothing was stored") -> None:
        if not self.faults:
            return
        count = len(self.faults) + self.unlisted_faults
        message = f"{count:,} fault{'s' * (count > 1)} found, {outcome}."
        if self.unlisted_faults:
            message += f" These are the first {len(self.faults):,}."
        if any(fault.file is None for fault in self.faults):  # what is missing may be in them
            message = " ".join([message, *self.unread])
        faults = dict.fromkeys(sorted(self.faults, key=lambda f: (f.file or "", f.row or 0)))
        raise InputError(message, faults)


def refusal(place: Place, cause: str, remedy: str = "") -> InputError:
    """For a fault after which the rest of a file cannot be read."""
    return InputError("The file cannot be read.", [Fault(cause, remedy, *place)])


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _EXAMPLES:,} more" if len(names) > _EXAMPLES else ""
    return ", ".join(names[:_EXAMPLES]) + more


def quoted(value: object) -> str:
    """A value from a file, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")

"""What the child says of a file."""

from dataclasses import dataclass, field

# Text travels as Latin-1, which keeps any bytes, until its own encoding is settled.
RAW_TEXT = "ISO-8859-1"


@dataclass(frozen=True)
class Layer:
    """The features of one layer. The lists have an entry for each."""

    crs: str  # a code or WKT; empty if it states none
    ids: list[int]
    attributes: list[dict[str, object]]  # without those that are null
    geometries: list[bytes | None]  # as well-known binary, in two dimensions, without curves


@dataclass(frozen=True)
class Tables:
    """The tables of a GeoPackage."""

    plain: list[str]  # in the order in which they were made
    removed: list[str]  # its layers that were views, or virtual or computed tables
    # By table and column, the table that it refers to.
    references: dict[tuple[str, str], str] = field(default_factory=dict)


class Unreadable(Exception):
    """The file is damaged, or not in the format that it claims."""


class TooLarge(Exception):
    """Its text completes "It has more than the limit of"."""

"""Longitudes near the antimeridian, where one meridian has several numbers."""

from collections.abc import Iterable

Point = tuple[float, float]  # (lat, lon)


def nearest_turn(lon: float, near: float) -> float:
    """The same meridian, written within 180° of another."""
    return lon + 360 * round((near - lon) / 360)


def unwrap(points: Iterable[Point], start_lon: float) -> list[Point]:
    """A line that always goes the short way round, beyond ±180° if need be."""
    line = []
    for lat, lon in points:
        start_lon = nearest_turn(lon, start_lon)
        line.append((lat, start_lon))
    return line

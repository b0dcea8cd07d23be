"""Rounds a figure that a message advises, so that it still works when it is typed back in."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from math import isfinite

_TRUSTED_DIGITS = 12  # beyond these, a sum of decimals has only the noise of binary arithmetic


def rounded_up(value: float, digits: int = 4, *, decimals: int | None = None) -> float:
    """Round what is needed, such as the latency that a limit must allow.

    It keeps so many significant `digits`, or else so many `decimals`.
    """
    return _rounded(value, ROUND_CEILING, digits, decimals)


def rounded_down(value: float, digits: int = 4, *, decimals: int | None = None) -> float:
    """Round what is allowed or left, such as the longest span. The arguments are `rounded_up`'s."""
    return _rounded(value, ROUND_FLOOR, digits, decimals)


def _rounded(value: float, direction: str, digits: int, decimals: int | None) -> float:
    if not isfinite(value):
        return value
    exact = Decimal(f"{value:.{_TRUSTED_DIGITS}g}")
    if decimals is None:
        decimals = digits - 1 - exact.adjusted()
    whole = exact.scaleb(decimals).to_integral_value(direction)
    return float(whole.scaleb(-decimals)) + 0.0  # which is never -0.0

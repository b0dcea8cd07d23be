"""Looks ahead for a plan of an opaque network. See docs/internals/opaque-plans.md."""

from design.technology.opaque.ahead.search import look_ahead

__all__ = ["look_ahead"]

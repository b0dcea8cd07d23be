"""Less work for the garbage collector, while a step makes millions of objects that all stay."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 200_000  # from one collection to the next


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Collect seldom within this block, or function. Collecting takes a third of a large import."""
    usual = gc.get_threshold()[0]
    if not 0 < usual < _NEW_OBJECTS:  # it is off, or another thread or caller has seen to it
        yield
        return
    gc.set_threshold(_NEW_OBJECTS)
    try:
        yield
    finally:
        gc.set_threshold(usual)

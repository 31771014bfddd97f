"""Keeps Python's garbage collector, which can take a quarter of a simulation's time, in check."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

#: The allocations between two collections.
THRESHOLD = 200_000


@contextmanager
def light_collection() -> Iterator[None]:
    """Collect seldom, and only what is made from now on, here and in forked workers."""
    usual = gc.get_threshold()
    gc.set_threshold(THRESHOLD)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        gc.set_threshold(*usual)

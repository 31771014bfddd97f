"""How long the machine's other processes will keep its processors busy."""

import os
from functools import cache

from controller.config import MILLISECOND

#: About what a switch or a controller needs for one packet.
_TURN_US = MILLISECOND
#: So many processes a processor may be ready to run, and the machine still count as free.
_FREE = 2
_PROCESSORS = os.cpu_count() or 1
_LOAD_BYTES = 128


@cache
def _load_file() -> int:
    # It is read at every flood, where opening it would cost most.
    return os.open("/proc/loadavg", os.O_RDONLY)


def queue_us() -> int:
    """The wait for a processor, or 0 if the machine is free or will not tell."""
    try:
        ready = int(os.pread(_load_file(), _LOAD_BYTES, 0).split()[3].partition(b"/")[0])
    except (OSError, ValueError, IndexError):
        return 0
    return _TURN_US * ready // _PROCESSORS if ready > _FREE * _PROCESSORS else 0

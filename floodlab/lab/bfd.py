"""BFD on data links, which hellos do not cross when control is out of band.

Open vSwitch runs it, and tells the controller through the port's liveness. A new session takes up
to two seconds, which would be added to every start and every mended link. So a link that lights up
is trusted for a grace period, as a router trusts its carrier.
"""

import time
from contextlib import suppress
from threading import Lock, Timer

from floodlab.errors import MachineError
from floodlab.lab.network import End, Network

_GRACE_S = 4


class Grace:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._lock = Lock()
        self._until: dict[End, float] = {}

    def grant(self, ends: list[End]) -> None:
        """Call it before the links light up."""
        if not ends:
            return
        with self._lock:
            for end in ends:
                self._set(end, "true")
            self._until |= dict.fromkeys(ends, time.monotonic() + _GRACE_S)
        timer = Timer(_GRACE_S, self._expire)
        timer.daemon = True
        timer.start()

    def _expire(self) -> None:
        with self._lock:
            for end in [end for end, until in self._until.items() if until <= time.monotonic()]:
                del self._until[end]
                # Its switch may have stopped meanwhile.
                with suppress(MachineError):
                    self._set(end, "normal")

    def _set(self, end: End, forwarding: str) -> None:
        self._network.mininet[end.node].appctl("bfd/set-forwarding", end.interface, forwarding)

"""Link delays: netem on veth pairs or, if the kernel has none, wirefilter between two taps."""

import shutil
import socket
import time
from collections.abc import Sequence
from functools import cache

from floodlab.errors import MachineError
from floodlab.lab.programs import run
from floodlab.lab.seal import RUN_DIR

#: A plain veth hop takes about this long, and wirefilter's timer is no finer.
LEAST_DELAY_US = 100
_QUEUED_FRAMES = 100_000


@cache
def has_netem() -> bool:
    """Call it inside a lab: it tries netem on the lab's own loopback."""
    try:
        run("tc", "qdisc", "add", "dev", "lo", "root", "netem")
    except MachineError:
        return False
    run("tc", "qdisc", "del", "dev", "lo", "root")
    return True


def add_netem(pid: int, interface: str, delay_us: int) -> None:
    netem = ("netem", "delay", f"{delay_us}us", "limit", str(_QUEUED_FRAMES))
    run("tc", "qdisc", "add", "dev", interface, "root", *netem, inside=pid)


def make_slow_pair(interfaces: Sequence[str], delay_us: int) -> None:
    """Two new interfaces in the lab's own namespace, joined by a wirefilter."""
    if not shutil.which("wirefilter"):
        raise MachineError(
            "--delays needs netem, which this kernel lacks, or wirefilter; "
            "run: sudo apt-get install vde-wirefilter"
        )
    left, right = interfaces
    # wirefilter splits its argument at the first colon, so the left address comes from a file.
    address = RUN_DIR / f"{left}.plug"
    address.write_text(f"tap://{left}\n")
    run("wirefilter", "--daemon", "-v", f"{address}:tap://{right}", "-d", str(delay_us / 1000))
    deadline = time.monotonic() + 30
    while not {left, right} <= {name for _, name in socket.if_nameindex()}:
        if time.monotonic() > deadline:
            raise MachineError(f"wirefilter did not make the interfaces {left} and {right}")
        time.sleep(0.002)

"""Measures an outage as a user would: the longest gap in a fast ping."""

import os
import signal
import socket
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count, pairwise
from typing import NoReturn

from floodlab.errors import CheckError
from floodlab.lab import linux
from floodlab.lab.ping import answered, echo_request, icmp_socket

INTERVAL_S = 0.002
_LEAD_S = 0.2
#: Replies must flow for this long after the last gap, since a loop may come after a first repair.
_STEADY_S = 0.6
_GAP_S = 0.02
_LONGEST_S = 60
_SO_TIMESTAMP, _SO_RCVBUFFORCE = 29, 33


def outage_ms(host_pid: int, address: str, fault: Callable[[], object]) -> float:
    """Pings from the host, causes the fault, and goes on until replies are steady again."""
    with icmp_socket(host_pid) as host, _pinging(host, address) as replies:
        _wait_until_steady(replies, _LEAD_S, address)
        first = len(replies()) - 1
        fault()
        _wait_until_steady(replies, _STEADY_S, address)
        return longest_gap(replies()[first:]) * 1000


def longest_gap(times: list[float]) -> float:
    return max(later - earlier for earlier, later in pairwise(times))


def _wait_until_steady(replies: Callable[[], list[float]], span_s: float, address: str) -> None:
    """On a busy machine small gaps never cease, so they may delay the end only for a while."""
    since = time.time()
    while time.time() < since + _LONGEST_S:
        time.sleep(span_s / 3)
        now = time.time()
        recent = [at for at in replies() if now - span_s < at < now]
        if recent and now > since + span_s:
            tolerated_s = _GAP_S if now < since + 4 * span_s else span_s / 2
            if longest_gap([now - span_s, *recent, now]) < tolerated_s:
                return
    raise CheckError(f"no steady replies from {address} within {_LONGEST_S} s")


@contextmanager
def _pinging(host: socket.socket, address: str) -> Iterator[Callable[[], list[float]]]:
    """Gives a function that returns the kernel's times of all replies so far."""
    host.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
    host.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 4 << 20)
    host.setblocking(False)
    token = os.urandom(4)
    times: list[float] = []

    def replies() -> list[float]:
        with suppress(OSError):
            while True:
                packet, notes, _, _ = host.recvmsg(2048, 64)
                if answered(packet, token) is not None:
                    seconds, microseconds = struct.unpack("ll", notes[0][2])
                    times.append(seconds + microseconds / 1e6)
        return times

    # An echo that leaves late would pass for an outage, and a thread would wait for our others.
    sender = os.fork()
    if sender == 0:
        _send_for_ever(host, address, token)
    try:
        yield replies
    finally:
        os.kill(sender, signal.SIGKILL)
        os.waitpid(sender, 0)


def _send_for_ever(host: socket.socket, address: str, token: bytes) -> NoReturn:
    try:
        with linux.uninterrupted():
            due = time.monotonic()
            for number in count():
                # While there is no route, a Linux router's ICMP error makes a send fail.
                with suppress(OSError):
                    host.sendto(echo_request(token, number), (address, 0))
                now = time.monotonic()
                due = max(due + INTERVAL_S, now)
                time.sleep(due - now)
    finally:
        os._exit(1)

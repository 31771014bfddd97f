"""Measures an outage as a user would: the longest gap in a fast ping."""

import os
import socket
import struct
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count, pairwise

from floodlab.errors import CheckError
from floodlab.lab.ping import answered, echo_request, icmp_socket

INTERVAL_S = 0.002
_LEAD_S = 0.2
#: Replies must flow for this long after the last gap, since a loop may come after a first repair.
_STEADY_S = 0.6
_GAP_S = 0.02
_LONGEST_S = 60
_SO_TIMESTAMP = 29


def outage_ms(host_pid: int, address: str, fault: Callable[[], object]) -> float:
    """Pings from the host, causes the fault, and goes on until replies are steady again."""
    replies: list[float] = []
    done = threading.Event()
    with icmp_socket(host_pid) as host:
        host.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
        host.setblocking(False)
        pinger = threading.Thread(target=_ping, args=(host, address, replies, done))
        pinger.start()
        try:
            _wait_until_steady(replies, time.time(), _LEAD_S, address)
            first = len(replies) - 1
            fault()
            _wait_until_steady(replies, time.time(), _STEADY_S, address)
        finally:
            done.set()
            pinger.join()
    return longest_gap(replies[first:]) * 1000


def longest_gap(times: list[float]) -> float:
    return max(later - earlier for earlier, later in pairwise(times))


def _wait_until_steady(replies: list[float], since: float, span_s: float, address: str) -> None:
    """On a busy machine small gaps never cease, so they may delay the end only for a while."""
    while time.time() < since + _LONGEST_S:
        time.sleep(0.05)
        now = time.time()
        recent = [at for at in replies if at > now - span_s]
        if recent and now > since + span_s:
            tolerated_s = _GAP_S if now < since + 4 * span_s else span_s / 2
            if longest_gap([now - span_s, *recent, now]) < tolerated_s:
                return
    raise CheckError(f"no steady replies from {address} within {_LONGEST_S} s")


def _ping(host: socket.socket, address: str, replies: list[float], done: threading.Event) -> None:
    # An echo that leaves late would pass for an outage. This affects only our thread.
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    token = os.urandom(4)
    due = time.monotonic()
    for number in count():
        # While there is no route, a Linux router's ICMP error makes a send fail.
        with suppress(OSError):
            host.sendto(echo_request(token, number), (address, 0))
        due = max(due + INTERVAL_S, time.monotonic())
        if done.wait(due - time.monotonic()):
            return
        with suppress(OSError):
            while True:
                packet, notes, _, _ = host.recvmsg(2048, 64)
                if answered(packet, token) is not None:
                    seconds, microseconds = struct.unpack("ll", notes[0][2])
                    replies.append(seconds + microseconds / 1e6)

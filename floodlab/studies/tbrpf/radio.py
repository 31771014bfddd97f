"""The paper's network: ordered links with random delays, and its three ways to count bits."""

from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import inf
from random import Random
from typing import Any

from floodlab.studies.tbrpf.mobility import Costs
from floodlab.studies.tbrpf.stations import PROTOCOLS

LONGEST_DELAY_S = 0.1


@dataclass
class Bits:
    #: With a separate copy for each receiver.
    copied: int = 0
    #: By the first rule of the broadcast model: broadcast to two receivers or more.
    broadcast: int = 0
    unicast: int = 0
    #: By the second: whichever is less.
    sent_or_received: int = 0


@dataclass(slots=True)
class _Link:
    last_arrival_s: float = 0
    up: bool = True


class Radio:
    def __init__(self, protocol: str, nodes: int, seed: int) -> None:
        self.now_s = self.last_receipt_s = 0.0
        self.bits = Bits()
        self.stations = {node: PROTOCOLS[protocol](node, self) for node in range(1, nodes + 1)}
        self._links: dict[int, dict[int, _Link]] = {node: {} for node in self.stations}
        self._in_flight: list[tuple[float, int, _Link, int, int, Any]] = []
        self._order = count()
        self._random = Random(seed).random

    def set_links(self, costs: Costs) -> None:
        """Both ends notice at once. What is on a link that fails is lost."""
        for node, station in self.stations.items():
            links, now = self._links[node], costs[node]
            gained, lost = now.keys() - links.keys(), links.keys() - now.keys()
            for far in lost:
                links.pop(far).up = False
            for far in gained:
                links[far] = _Link()
            station.sense(now, gained, lost)

    def run(self, until_s: float = inf) -> None:
        """By default, until nothing is in flight."""
        in_flight, stations = self._in_flight, self.stations
        while in_flight and in_flight[0][0] <= until_s:
            self.now_s, _, link, sender, receiver, message = heappop(in_flight)
            if link.up:
                self.last_receipt_s = self.now_s
                stations[receiver].receive(sender, message)
        if until_s < inf:
            self.now_s = until_s

    def clock(self) -> int:
        return int(self.now_s * 1e6)

    def carry(self, sender: int, receiver: int, message: Any) -> None:
        link = self._links[sender][receiver]
        arrival_s = self.now_s + self._random() * LONGEST_DELAY_S
        if arrival_s > link.last_arrival_s:
            link.last_arrival_s = arrival_s
        event = link.last_arrival_s, next(self._order), link, sender, receiver, message
        heappush(self._in_flight, event)

    def charge(self, sender: int, receivers: int, bits: int) -> None:
        self.bits.copied += receivers * bits
        if receivers > 1:
            self.bits.broadcast += bits
        else:
            self.bits.unicast += bits
        self.bits.sent_or_received += min(len(self._links[sender]) + 1, 2 * receivers) * bits

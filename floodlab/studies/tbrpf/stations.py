"""The three protocols that the paper compares, with its sizes of messages."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import Any, Protocol

from controller.flooding.tbrpf.node import Node, Owed, worth_sending
from controller.flooding.tbrpf.table import DOWN

UPDATE_BITS, PAIR_BITS, CANCEL_BITS = 40, 24, 8
THRESHOLD_PERCENT = 20


class Air(Protocol):
    def clock(self) -> int: ...

    def carry(self, sender: int, receiver: int, message: Any) -> None: ...

    def charge(self, sender: int, receivers: int, bits: int) -> None:
        """The same bits are meant for this many neighbours."""


class Station(ABC):
    def __init__(self, node_id: int, air: Air) -> None:
        self.id = node_id
        self._air = air

    @abstractmethod
    def sense(self, costs: dict[int, int], gained: Collection[int], lost: Collection[int]) -> None:
        """Our links are now these."""

    @abstractmethod
    def receive(self, sender: int, message: Any) -> None: ...

    @abstractmethod
    def known_costs(self, source: int) -> dict[int, int]: ...


class TbrpfStation(Station):
    """The router's own `Node`, without the link layer that the paper takes for granted."""

    def __init__(self, node_id: int, air: Air) -> None:
        super().__init__(node_id, air)
        self.node = Node(node_id, air.clock)

    def sense(self, costs: dict[int, int], gained: Collection[int], lost: Collection[int]) -> None:
        for neighbor in lost:
            self.node.remove_neighbor(neighbor)
            self.node.set_cost(neighbor, DOWN)
        for neighbor in gained:
            self.node.add_neighbor(neighbor)
        for neighbor, cost in costs.items():
            if worth_sending(cost, self.node.own.costs.get(neighbor, DOWN), THRESHOLD_PERCENT):
                self.node.set_cost(neighbor, cost)
        if gained or lost or self.node.due:
            self._send()

    def receive(self, sender: int, message: Owed) -> None:
        self.node.on_new_parent(sender, message.new_parent)
        self.node.on_cancel_parent(sender, message.cancel_parent)
        for run in message.runs:
            self.node.on_updates(sender, run)
        self._send()

    def known_costs(self, source: int) -> dict[int, int]:
        return self.node.table[source].costs if source in self.node.table else {}

    def _send(self) -> None:
        self.node.update_parents()
        receivers: Counter[tuple[int, int]] = Counter()
        for neighbor in sorted(self.node.due):
            owed = self.node.take(neighbor)
            if any(owed):
                self._air.carry(self.id, neighbor, owed)
                bits = PAIR_BITS * len(owed.new_parent) + CANCEL_BITS * len(owed.cancel_parent)
                self._air.charge(self.id, 1, bits)
                receivers.update((run.source, u.sequence) for run in owed.runs for u in run.updates)
        for count in receivers.values():
            self._air.charge(self.id, count, UPDATE_BITS)


#: A link, its sequence number and its cost.
_Update = tuple[tuple[int, int], int, int]


class Flooding1(Station):
    """A new update goes to all other neighbours, and a new neighbour gets the whole table."""

    def __init__(self, node_id: int, air: Air) -> None:
        super().__init__(node_id, air)
        self._table: dict[tuple[int, int], _Update] = {}
        self._advertised: dict[int, int] = {}
        self._neighbors: list[int] = []
        self._sequence = 0

    def sense(self, costs: dict[int, int], gained: Collection[int], lost: Collection[int]) -> None:
        advertised = self._advertised
        changes = dict.fromkeys(lost, DOWN) | {
            neighbor: cost
            for neighbor, cost in costs.items()
            if worth_sending(cost, advertised.get(neighbor, DOWN), THRESHOLD_PERCENT)
        }
        if not changes:
            return
        advertised |= changes
        self._neighbors = list(costs)
        self._sequence += 1
        updates = [((self.id, far), self._sequence, cost) for far, cost in changes.items()]
        self._table |= {update[0]: update for update in updates}
        self._send(updates, [far for far in costs if far not in gained])
        for neighbor in gained:
            self._greet(neighbor)

    def receive(self, sender: int, message: Any) -> None:
        table, new = self._table, []
        for update in message:
            held = table.get(update[0])
            if held is None or held[1] < update[1]:
                table[update[0]] = update
                new.append(update)
        if new:
            self._send(new, [far for far in self._neighbors if far != sender])

    def known_costs(self, source: int) -> dict[int, int]:
        return {v: cost for (u, v), _, cost in self._table.values() if u == source and cost != DOWN}

    def _greet(self, neighbor: int) -> None:
        self._send(self._table.values(), [neighbor])

    def _send(self, updates: Iterable[_Update], receivers: list[int]) -> None:
        message = list(updates)
        if message and receivers:
            self._air.charge(self.id, len(receivers), UPDATE_BITS * len(message))
            for receiver in receivers:
                self._air.carry(self.id, receiver, message)


class Flooding2(Flooding1):
    """New neighbours swap their newest number of each source, and then only what is newer."""

    def receive(self, sender: int, message: Any) -> None:
        if isinstance(message, dict):
            newer = (each for each in self._table.values() if each[1] > message.get(each[0][0], 0))
            self._send(newer, [sender])
        else:
            super().receive(sender, message)

    def _greet(self, neighbor: int) -> None:
        newest: dict[int, int] = {}
        for (source, _), sequence, _ in self._table.values():
            newest[source] = max(sequence, newest.get(source, 0))
        self._air.charge(self.id, 1, PAIR_BITS * len(newest))
        self._air.carry(self.id, neighbor, newest)


FLOODING1, FLOODING2, TBRPF = "Flooding1", "Flooding2", "TBRPF"
PROTOCOLS: dict[str, Callable[[int, Air], Station]] = {
    FLOODING1: Flooding1,
    FLOODING2: Flooding2,
    TBRPF: TbrpfStation,
}

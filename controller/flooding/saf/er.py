"""Efficient reliable SAF (Huang 1998, chapter 4).

In mode R a router answers for its two neighbours on the ring, and in mode G for its physical ones.
Either is enough if every router does the same. Mode G therefore spreads: a router that leaves mode
R tells each physical neighbour, and a router that is told leaves mode R too.

Mode R proves delivery only if the ring lasts, and mode G spreads only over adjacencies that last.
So when the order changes or an adjacency forms, every LSA still in mode R is checked with dummies.
"""

from collections.abc import Sequence
from functools import partial

from controller.config import MILLISECOND, Option
from controller.flooding.saf.be import DummyForwarding
from controller.flooding.saf.circuits import is_circuit_mac
from controller.flooding.saf.messages import CircuitMessage, RingAck
from controller.flooding.saf.ordering import decode_order, ordering_key
from controller.flooding.saf.ring import Ring
from controller.flooding.saf.watch import TIMEOUT, Wait, Watch, milliseconds
from controller.plugins.base import Arrival, Cause, Lsa, Message, Neighbor
from controller.plugins.built_in import BuiltInApi
from controller.plugins.registry import register
from controller.wire.fields import Fields
from controller.wire.lsa import LsaHeader, LsaKey, compare

#: After this many a silent ring neighbour counts as a damaged circuit (section 4.2.2).
RING_RETRANSMISSIONS = 2

#: Sent at once, acknowledgements would compete with the LSA that is still on its way to others.
ACK_DELAY: Option[float] = Option(
    "ring-ack-delay",
    partial(milliseconds, 0),
    50,
    "er-saf: milliseconds for which a ring acknowledgement waits for others (default: 50)",
)


@register
class ErSaf(DummyForwarding):
    """Broadcast on the switched tree, and acknowledge only to two neighbours on a virtual ring."""

    name = "er-saf"
    summary = "a switched tree, then two acknowledgements a router on a switched ring"
    options = (TIMEOUT, ACK_DELAY)

    def __init__(self, core: BuiltInApi) -> None:
        super().__init__(core)
        self.ring = Ring(core, self.election, self._abandon_ring, self._verify_all)
        self._acks: Watch[int] = Watch(core, self._on_timeout)
        #: The LSAs whose present instance is in mode R here.
        self._in_mode_r: dict[LsaKey, None] = {}
        #: We have lost a link that circuits used, and the network does not know yet.
        self._ring_cut = False
        #: The ring neighbour whose retransmission is being received.
        self._retransmitter: int | None = None
        self._owed: dict[int, list[LsaHeader]] = {}
        self._ack_timer = core.timer(self._send_acks)
        delay_us = round(ACK_DELAY.read(core.config.options) * MILLISECOND)
        self._ack_delay_us = min(delay_us, self._acks.timeout_us // 4)

    def mode(self) -> str:
        return "R" if self.ring.sound and self.tree.whole and not self._ring_cut else "G"

    def spares_links(self, lsa: Lsa, cause: Cause) -> bool:
        """Say whether an LSA of our own can go in mode R (Figure 4.3)."""
        reorders = lsa.key == ordering_key(self.router_id) and cause != Cause.REFRESH
        return self.mode() == "R" and not reorders

    def follow_up(self, lsa: Lsa) -> None:
        """Handle the first copy of an LSA in mode R (Figure 4.4)."""
        if self.mode() == "G":
            self._enter_mode_g(lsa)
            return
        self.core.count("entered_mode_r")
        self.core.explain(lsa, "mode R: the tree delivers, and the ring confirms")
        self._in_mode_r[lsa.key] = None
        peers = self.ring.peers - {self._retransmitter}
        self._acks.start(lsa, peers)
        if self._retransmitter is not None and lsa.key in self._acks.waits:
            self._enter_mode_g(lsa)  # The two-three rule, C2.
            return
        for peer in peers:
            self._acknowledge(lsa.header, peer)
        if outsiders := self.outsiders:
            self.flood(lsa, to=outsiders, why="to a neighbour outside the island")

    def on_switched_lsas(self, lsas: Sequence[Lsa], arrival: Arrival) -> None:
        if not is_circuit_mac(arrival.envelope.eth_dst):
            super().on_switched_lsas(lsas, arrival)
            return
        self._retransmitter = arrival.router_id
        for lsa in lsas:
            self.core.receive(lsa)
            ours = self.core.database.header(lsa.key)
            if ours and compare(ours, lsa.header) >= 0:
                self._acks.hear(arrival.router_id, lsa.header)
                self._acknowledge(ours, arrival.router_id)
        self._retransmitter = None

    def on_new_lsa(self, lsa: Lsa, sender: Neighbor | None) -> None:
        if self._retransmitter is None:
            super().on_new_lsa(lsa, sender)
        elif lsa.flushed:
            self._enter_mode_g(lsa)
        else:
            self.follow_up(lsa)

    def on_duplicate(self, lsa: Lsa, sender: Neighbor, implied_ack: bool) -> None:
        super().on_duplicate(lsa, sender, implied_ack)
        # An outsider sends every LSA in full, so its copy says nothing about the mode.
        if lsa.key in self._in_mode_r and sender.router_id in self.election.island:
            self._enter_mode_g(self.core.database.entries[lsa.key].lsa, sender)

    def on_dummy(self, header: LsaHeader, sender: Neighbor) -> None:
        if header.key in self._in_mode_r:
            self._verify(header.key)
        super().on_dummy(header, sender)

    def on_message(self, message: Message, arrival: Arrival) -> None:
        if isinstance(message, RingAck):  # Figure 4.5.
            for header in message.headers if arrival.router_id in self.ring.peers else ():
                self._acks.hear(arrival.router_id, header)
        elif not isinstance(message, CircuitMessage):
            super().on_message(message, arrival)
        elif arrival.sender and arrival.sender.adjacent:
            self.ring.circuits.on_message(message, arrival.sender)

    def vet(self, lsa: Lsa) -> None:
        if lsa.key == ordering_key(lsa.key.origin):
            decode_order(lsa.body)

    def on_database_change(self, key: LsaKey, new: Lsa | None, old: Lsa | None) -> None:
        super().on_database_change(key, new, old)
        self._in_mode_r.pop(key, None)
        self._acks.cancel(key)
        self.ring.on_database_change(key, new, old)

    def on_election(self) -> None:
        super().on_election()
        self._ring_cut = False
        self.ring.on_election()

    def on_tree_change(self) -> None:
        # A frame may have been on its way, and the timer is a slow way to find out.
        self._abandon_ring()

    def on_neighbor_up(self, neighbor: Neighbor) -> None:
        super().on_neighbor_up(neighbor)
        self._verify_all()

    def on_neighbor_down(self, neighbor: Neighbor) -> None:
        super().on_neighbor_down(neighbor)
        self._ring_cut |= self.ring.circuits.on_neighbor_down(neighbor)

    def waiting(self) -> list[str]:
        count = len(self._acks.waits)
        unanswered = [f"{count} LSAs wait for a ring acknowledgement"] if count else []
        owed = ["ring acknowledgements wait to be sent"] if self._owed else []
        return super().waiting() + self.ring.waiting() + unanswered + owed

    def show(self, topic: str) -> Fields:
        return super().show(topic) | (self.ring.show() if topic == "flooding" else {})

    def _on_timeout(self, wait: Wait[int]) -> None:
        """Retransmit to a silent ring neighbour, or give up and enter mode G (Figure 4.6)."""
        self.core.count("ring_timeouts")
        both_silent = wait.silent == self.ring.peers  # The two-three rule, C1.
        if both_silent or wait.attempt > RING_RETRANSMISSIONS:
            self._enter_mode_g(wait.lsa)
            for peer in wait.silent:
                self.ring.rebuild(peer)
            return
        for peer in wait.silent:
            self.core.count("ring_retransmissions")
            self.ring.send([wait.lsa], peer)
        self._acks.start(wait.lsa, wait.silent, wait.attempt + 1)

    def _abandon_ring(self) -> None:
        for wait in list(self._acks.waits.values()):
            self._enter_mode_g(wait.lsa)

    def _enter_mode_g(self, lsa: Lsa, sender: Neighbor | None = None) -> None:
        self.core.count("changed_to_mode_g")
        self._in_mode_r.pop(lsa.key, None)
        self._acks.cancel(lsa.key)
        self.flood(lsa, to=(self.neighbors | self.core.exchanging) - {sender}, why="mode G")

    def _verify_all(self) -> None:
        for key in list(self._in_mode_r):
            self._verify(key)

    def _verify(self, key: LsaKey) -> None:
        """Check with dummies that the neighbours hold an LSA, as nearly all must by now."""
        del self._in_mode_r[key]
        self._acks.cancel(key)
        able = (other for other in self.neighbors if other.router_id in self.election.priorities)
        self.dummies.forward(self.core.database.entries[key].lsa, to=able)

    def _acknowledge(self, header: LsaHeader, peer: int) -> None:
        self._owed.setdefault(peer, []).append(header)
        self._ack_timer.ensure(self._ack_delay_us)

    def _send_acks(self) -> None:
        for peer, headers in self._owed.items():
            for ack in RingAck.bundles(headers, self.core.room):
                self.ring.send(ack, peer)
        self._owed.clear()

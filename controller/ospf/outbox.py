"""What one neighbour is owed: LSAs, their retransmissions and acknowledgements (RFC 2328, 13.5-7).

LSAs leave at the end of the event that queued them, bundled. Past a burst they are paced, and
unanswered retransmissions back off (RFC 4222), so that a storm of LSAs cannot feed itself.
"""

from controller.ospf.context import Context
from controller.runtime.clock import Backoff, Timer
from controller.runtime.interface import Interface
from controller.wire.lsa import (
    LINK_OPAQUE_LSA,
    OPTION_E,
    OPTION_OPAQUE,
    Lsa,
    LsaHeader,
    LsaKey,
)
from controller.wire.packets import LsAck


class Outbox:
    """The LSAs and acknowledgements on their way to one neighbour."""

    def __init__(self, context: Context, link: Interface, router_id: int) -> None:
        self._context = context
        self._link = link
        self._router_id = router_id
        #: The neighbour's Options, as its database description gives them.
        self.options = OPTION_E | OPTION_OPAQUE
        self._timers = context.config.timers
        self._queued: dict[LsaKey, Lsa] = {}
        #: The retransmission list: each LSA and when it last left, the oldest first.
        self._unacknowledged: dict[LsaKey, tuple[Lsa, int]] = {}
        self._acks: list[LsaHeader] = []
        self._backoff = Backoff(self._timers.retransmit_us)
        self._paced_until_us = 0
        self._send_timer = Timer(context.clock, self._send_queued)
        self._retransmit_timer = Timer(context.clock, self._retransmit)
        self._ack_timer = Timer(context.clock, self._send_acks)

    def __contains__(self, key: LsaKey) -> bool:
        return key in self._queued or key in self._unacknowledged

    def __len__(self) -> int:
        return len(self._queued) + len(self._unacknowledged)

    @property
    def acks_owed(self) -> int:
        return len(self._acks)

    def understands(self, key: LsaKey) -> bool:
        return key.type < LINK_OPAQUE_LSA or bool(self.options & OPTION_OPAQUE)

    def add(self, lsa: Lsa) -> None:
        """Send the database's instance, and repeat it until it is acknowledged."""
        if lsa.key in self._unacknowledged or not self.understands(lsa.key):
            return
        self._queued[lsa.key] = lsa
        self._context.owing[self] = None
        if not self._send_timer.running:
            allowance_us = self._timers.pacing_burst * self._timers.pacing_us
            wait_us = self._paced_until_us - allowance_us - self._context.clock.now_us
            self._send_timer.start(max(wait_us, 0))

    def expect_ack(self, lsa: Lsa) -> None:
        """Start to await the acknowledgement of an LSA that has just left, by whatever way."""
        self.forget(lsa.key)
        self._unacknowledged[lsa.key] = lsa, self._context.clock.now_us
        self._context.owing[self] = None
        self._retransmit_timer.ensure(self._backoff.wait_us)

    def forget(self, key: LsaKey) -> bool:
        """Stop sending an LSA, and say whether it had already left."""
        queued, unacknowledged = self._queued, self._unacknowledged
        queued.pop(key, None)
        had_left = unacknowledged.pop(key, None) is not None
        if not (queued or unacknowledged):
            self._context.owing.pop(self, None)
        return had_left

    def on_ack(self, header: LsaHeader) -> None:
        if header.key in self and self._context.database.compare(header) == 0:
            self.forget(header.key)
            self._backoff.reset()

    def acknowledge(self, header: LsaHeader, *, at_once: bool = False) -> None:
        self._acks.append(header)
        self._ack_timer.ensure(0 if at_once else self._timers.ack_delay_us)

    def clear(self) -> None:
        self._queued.clear()
        self._unacknowledged.clear()
        self._context.owing.pop(self, None)
        self._acks.clear()
        self._backoff.reset()

    def send_once(self, lsas: list[Lsa], why: str) -> None:
        """Send LSAs at once, and ask for no acknowledgement."""
        context = self._context
        for update in context.updates(lsas, self._link):
            context.transport.send(update, self._link)
        if why and context.tracer:
            for lsa in lsas:
                context.tracer.sent(lsa.header, [self._router_id], why)

    def _send_queued(self) -> None:
        if self._queued:
            now_us = self._context.clock.now_us
            self._paced_until_us = max(self._paced_until_us, now_us) + self._timers.pacing_us
            self._send(list(self._queued.values()))

    def _send(self, lsas: list[Lsa], why: str = "") -> None:
        self.send_once(lsas, why)
        for lsa in lsas:
            self.expect_ack(lsa)

    def _retransmit(self) -> None:
        now_us = self._context.clock.now_us
        before_us = now_us - self._backoff.wait_us
        due = [lsa for lsa, sent_us in self._unacknowledged.values() if sent_us <= before_us]
        if due:
            self._context.counters["retransmissions"] += len(due)
            self._backoff.double()
            self._send(due, "retransmitted, for want of an acknowledgement")
        if self._unacknowledged:
            _, oldest_us = next(iter(self._unacknowledged.values()))
            wait_us = oldest_us + self._backoff.wait_us - now_us
            self._retransmit_timer.start(wait_us)

    def _send_acks(self) -> None:
        transport = self._context.transport
        for ack in LsAck.bundles(self._acks, transport.room(self._link)):
            transport.send(ack, self._link)
        self._acks.clear()

"""The receipt of an LSA (RFC 2328, section 13). Where it goes next is the scheme's choice."""

from controller.ospf.core import Core
from controller.ospf.neighbor import NeighborFsm
from controller.runtime.trace import Outcome
from controller.wire.errors import Malformed
from controller.wire.lsa import LINK_OPAQUE_LSA, MAX_SEQUENCE, Lsa

#: Bounds the memory that a neighbour can make us spend.
MAX_LSAS = 500_000


def receive_lsa(core: Core, lsa: Lsa, sender: NeighborFsm | None) -> None:
    """Handle one LSA of an update. `sender` is None for a copy that the switches carried here."""
    core.counters["lsas_received"] += 1
    if lsa.defect:  # Steps 1 and 2.
        _refuse(core, lsa, sender, lsa.defect)
        return
    entries = core.database.entries
    unwanted = lsa.flushed and lsa.key not in entries and not core.exchanging  # Step 4.
    if unwanted or lsa.key.type == LINK_OPAQUE_LSA:
        why = "a flush of an LSA that we lack" if unwanted else "link-scoped LSAs are ignored"
        _trace(core, lsa, sender, "refused", why)
        if sender:
            sender.outbox.acknowledge(lsa.header, at_once=True)
        return

    order = core.database.compare(lsa.header)
    if order > 0:
        _receive_newer(core, lsa, sender)
    elif sender and lsa.key in sender.exchange.requests:  # Step 6.
        _trace(core, lsa, sender, "refused", "older than the sender described it")
        sender.exchange.restart()
    elif order == 0:  # Step 7.
        core.counters["duplicates"] += 1
        if core.tracer:
            _trace(core, lsa, sender, "duplicate", "we hold this instance")
        if sender:
            core.scheme.on_duplicate(lsa, sender, implied_ack=sender.outbox.forget(lsa.key))
    else:  # Step 8.
        _trace(core, lsa, sender, "outdated", "we hold a newer instance")
        held = entries[lsa.key].lsa
        wrapping = held.flushed and held.header.sequence == MAX_SEQUENCE
        if sender and not wrapping:
            core.scheme.on_outdated(lsa, held, sender)


def admits(core: Core, lsa: Lsa, sender: NeighborFsm | None = None) -> bool:
    """Say whether an LSA may enter the database, however it came. One that may not is counted."""
    try:
        if lsa.defect or lsa.key.type == LINK_OPAQUE_LSA:
            raise Malformed(lsa.defect or "link-scoped LSA beyond its link")
        if len(core.database.entries) >= MAX_LSAS and lsa.key not in core.database.entries:
            raise Malformed("database full")
        if lsa.key.type > LINK_OPAQUE_LSA and not lsa.flushed:
            for plugin in core.plugins:
                plugin.vet(lsa)
    except Malformed as error:
        _refuse(core, lsa, sender, str(error))
        return False
    return True


def adopt(core: Core, lsa: Lsa, sender: NeighborFsm | None, why: str) -> None:
    """Install an admitted instance. One in our own name is at once replaced (13.4)."""
    if core.tracer:
        _trace(core, lsa, sender, "new", why)
    core.install(lsa)
    if lsa.key.origin == core.router_id:
        core.origin.supersede(lsa)
    else:
        core.note_receipt(lsa.key)


def _receive_newer(core: Core, lsa: Lsa, sender: NeighborFsm | None) -> None:
    """Install a newer instance, and let the scheme pass it on (step 5)."""
    if lsa.key.origin == core.router_id:
        adopt(core, lsa, sender, "a leftover of our last life, whose successor follows")
        if sender:
            sender.outbox.acknowledge(lsa.header)
        return

    entry = core.database.entries.get(lsa.key)
    if entry and core.clock.now_us - entry.installed_us < core.config.timers.min_arrival_us:
        # 5a: no acknowledgement, so that the sender tries again.
        _refuse(core, lsa, sender, "within MinLSArrival")
        return
    requested = sender is not None and lsa.key in sender.exchange.requests
    if not admits(core, lsa, sender):
        # The checksum holds, so a retransmission would be no better.
        if sender:
            sender.outbox.acknowledge(lsa.header)
            sender.exchange.give_up(lsa.key)
        return

    acks = sender.outbox.acks_owed if sender else 0
    adopt(core, lsa, sender, "we requested it in database exchange" if requested else "")
    if sender and requested:
        core.scheme.on_exchanged_lsa(lsa, sender)
    else:
        core.scheme.on_new_lsa(lsa, sender)
    core.tell_newcomers(lsa, sender)
    # 5e, unless the scheme has answered in its own way.
    if sender and sender.outbox.acks_owed == acks:
        sender.outbox.acknowledge(lsa.header)


def _refuse(core: Core, lsa: Lsa, sender: NeighborFsm | None, cause: str) -> None:
    core.drop(cause)
    _trace(core, lsa, sender, "refused", cause)


def _trace(core: Core, lsa: Lsa, sender: NeighborFsm | None, outcome: Outcome, why: str) -> None:
    if core.tracer:
        core.tracer.record(lsa.header, outcome, why, sender.router_id if sender else None)

"""What all parts of one OSPF router share: its identity, clock, database, transport and counts."""

from collections import Counter
from collections.abc import Iterable, Iterator
from random import Random
from typing import Protocol

from controller.config import RouterConfig
from controller.events import RouterOutput
from controller.ospf.database import Database
from controller.runtime.chores import Chores
from controller.runtime.clock import Clock
from controller.runtime.interface import Interface
from controller.runtime.trace import Tracer
from controller.runtime.transport import Transport
from controller.runtime.work import Work
from controller.wire.lsa import ROUTER_LSA, Lsa, LsaKey
from controller.wire.packets import LsUpdate

_LSA_COUNT_BYTES = 4


class _Outbox(Protocol):
    def forget(self, key: LsaKey) -> bool: ...


class Context:
    def __init__(self, config: RouterConfig, rng: Random) -> None:
        self.config = config
        self.router_id = config.router_id
        self.rng = rng
        self.clock = Clock()
        self.chores = Chores()
        self.outputs: list[RouterOutput] = []
        self.work = Work()
        self.tracer = Tracer(config.router_id) if config.traced else None
        self.database = Database(self.clock)
        self.transport = Transport(config, rng, self.clock, self.outputs)
        #: The outboxes that hold an LSA. Mostly none does, and a new instance need visit no other.
        self.owing: dict[_Outbox, None] = {}
        #: Whether we exchange databases again with a neighbour that stays adjacent (RFC 4811).
        self.resynchronizes = False
        #: While true, database exchange leaves out our own LSAs. `start_holds` floods them later.
        self.withholds_lsas = False

        self.counters: Counter[str] = Counter()
        self.sent = self.transport.sent
        self.received: Counter[str] = Counter()
        self.dropped: Counter[str] = Counter()
        #: When a new instance of another router's LSA last arrived, and of a router-LSA.
        self.last_receipt_us = self.last_router_receipt_us = 0
        #: When the database, an adjacency, the routes or the tables last changed.
        self.last_change_us = 0

    def drop(self, cause: str) -> None:
        """Count something that was received and thrown away."""
        self.dropped[cause] += 1

    def note_receipt(self, key: LsaKey) -> None:
        self.last_receipt_us = self.clock.now_us
        if key.type == ROUTER_LSA:
            self.last_router_receipt_us = self.last_receipt_us

    def note_change(self) -> None:
        self.last_change_us = self.clock.now_us

    def updates(self, lsas: Iterable[Lsa], link: Interface | None = None) -> Iterator[LsUpdate]:
        """Pack LSAs, aged for the journey, into as few frames as their order allows."""
        room = self.transport.room(link) - _LSA_COUNT_BYTES
        bundle: list[Lsa] = []
        size = 0
        for lsa in lsas:
            if bundle and size + len(lsa.raw) > room:
                yield LsUpdate(tuple(bundle))
                bundle, size = [], 0
            bundle.append(self.database.outgoing(lsa))
            size += len(lsa.raw)
        if bundle:
            yield LsUpdate(tuple(bundle))

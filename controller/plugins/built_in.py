"""What the built-in plug-ins may ask beyond `CoreApi`, since they replace more of OSPF.

None of it is public, so it may change between releases.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Protocol, TypeVar, cast

from controller.events import PacketOut
from controller.ospf import updates
from controller.ospf.database import Costs, Entry
from controller.ospf.neighbor import NeighborFsm
from controller.ospf.origination import Cause
from controller.plugins.interface import CoreApi
from controller.plugins.views import DatabaseView, Neighbor
from controller.runtime.clock import Throttle
from controller.runtime.trace import Tracer
from controller.runtime.work import Work
from controller.switch.openflow import Action, Flow, Group, Output
from controller.wire.frames import Datagram, Envelope
from controller.wire.lsa import Lsa, LsaKey
from controller.wire.packets import Message

P = TypeVar("P")


class DatabaseTables(DatabaseView, Protocol):
    """The database with its mappings, which are quicker to read than the topology's view."""

    @property
    def entries(self) -> Mapping[LsaKey, Entry]: ...
    @property
    def costs(self) -> Costs: ...
    def live(self, key: LsaKey) -> Lsa | None: ...
    def information(self, router_id: int) -> dict[int, bytes]: ...


class OwnLsas(Protocol):
    """This router's own LSAs. `controller.ospf.origination` describes each call."""

    def advertise(
        self,
        key: LsaKey,
        body: bytes | None,
        cause: Cause = ...,
        *,
        force: bool = ...,
        hold: bool = ...,
    ) -> None: ...
    def reoriginate(self, key: LsaKey, cause: Cause = ...) -> None: ...
    def set_information(self, tlv_type: int, value: bytes | None) -> None: ...
    def advertised(self) -> list[LsaKey]: ...


class BuiltInApi(CoreApi):
    __slots__ = ()

    # What may be read.

    @property
    def database(self) -> DatabaseTables:
        return self._database

    @property
    def origin(self) -> OwnLsas:
        return self._core.origin

    @property
    def exchanging(self) -> frozenset[Neighbor]:
        """The neighbours that are exchanging databases with us."""
        return self._core.exchanging

    @property
    def counters(self) -> Mapping[str, int]:
        return self._core.counters

    @property
    def work(self) -> Work:
        """The meter that a search is handed to count its steps on."""
        return self._core.work

    @property
    def tracer(self) -> Tracer | None:
        return self._core.tracer

    @property
    def room(self) -> int:
        """The bytes of the longest message that fits one frame on any path."""
        return self._core.transport.room()

    def plugin(self, kind: Callable[..., P]) -> P | None:
        """This router's plug-in of a class, if one runs."""
        found = (each for each in self._core.plugins if isinstance(each, cast("type[P]", kind)))
        return cast("P | None", next(found, None))

    def throttle(
        self, hold_us: tuple[int, int], callback: Callable[[], None], least_delay_us: int = 0
    ) -> Throttle:
        return Throttle(self._core.clock, hold_us, callback, least_delay_us)

    # The switch and the host.

    def set_section(
        self, section: str, flows: Iterable[Flow] = (), groups: Iterable[Group] = ()
    ) -> bool:
        """Replace a named section of the switch's tables, and say whether that changes it."""
        return self._core.set_tables(section, flows, groups)

    def send_switched(
        self,
        content: Iterable[Lsa] | Message,
        envelope: Envelope,
        actions: tuple[Action, ...],
        in_port: int | None = None,
        why: str = "",
    ) -> None:
        """Hand LSAs or a message to the switch once, under any addresses and actions."""
        if isinstance(content, Message):
            self._core.transport.send_switched(content, envelope, actions, in_port)
        else:
            self._send_lsas(content, envelope, actions, in_port, why)

    def send_to_each(self, lsa: Lsa, envelope: Envelope, but_port: int | None) -> None:
        """Send an LSA to every neighbour but one, in switched frames that the controller copies."""
        core = self._core
        to = [each for each in core.neighbors if each.control_port != but_port]
        for update in core.updates([lsa]):
            core.transport.send_to_each(update, envelope, [each.link for each in to])
        if core.tracer:
            core.tracer.sent(lsa.header, [each.router_id for each in to], "a copy to each")

    def send_to_host(self, frame: bytes) -> None:
        self._core.outputs.append(PacketOut(frame, (Output(self.config.host.port),)))

    def listen_to_host(self, listener: Callable[[Datagram], None]) -> None:
        """Be given each datagram that a plug-in's flow brings from the host."""
        self._core.host_listeners.append(listener)

    def watch_host_link(self, listener: Callable[[bool], None]) -> None:
        """Be told whether the host's link is up, whenever that changes."""
        self._core.host_link_listeners.append(listener)

    # Links and neighbours.

    def expect_ack(self, lsa: Lsa, neighbor: Neighbor) -> bool:
        """Retransmit an LSA that leaves through a group, or say that the neighbour needs none."""
        fsm = cast("NeighborFsm", neighbor)
        if fsm.declines(lsa):
            return False
        fsm.outbox.expect_ack(lsa)
        return True

    def offer_resynchronization(self, on_done: Callable[[Neighbor], None]) -> None:
        """Let neighbours exchange databases again (RFC 4811), and be told when one has."""
        self._core.resynchronizes = True
        self._core.resync_listeners.append(on_done)

    def signal(self, neighbor: Neighbor, lls_flags: int) -> None:
        """Put these flags in our hellos to a neighbour while it is adjacent, and send one now."""
        cast("NeighborFsm", neighbor).signalled_flags = lls_flags
        self._core.link_on[neighbor.control_port].send_hello()

    def set_metrics(self, data_port: int, metrics: tuple[tuple[int, int], ...]) -> None:
        """Give a link of our router-LSA further (type of service, metric) pairs."""
        for link in self._core.links:
            if link.config.data_port == data_port:
                link.metrics = metrics
                if link.neighbor:
                    self._core.advertise_links(Cause.VALUE)

    def restore_cost(self, neighbor: Neighbor) -> None:
        """Let a link that has gone down take the cost that `takes_cost` held back."""
        link = self._core.link_on[neighbor.control_port]
        link.cost = link.given_cost

    def report_restart(self, neighbor: Neighbor) -> None:
        """Tell every plug-in that a neighbour has lost its memory, though the adjacency stands."""
        for plugin in self._core.plugins:
            plugin.on_neighbor_reset(cast("NeighborFsm", neighbor))

    # For a scheme that carries LSAs in messages of its own.

    def admits(self, lsa: Lsa) -> bool:
        """Say whether an LSA may enter the database. One that may not is counted."""
        return updates.admits(self._core, lsa)

    def adopt(self, lsa: Lsa, sender: Neighbor, why: str) -> None:
        """Install an admitted LSA as received. It does not reach `on_new_lsa`."""
        updates.adopt(self._core, lsa, cast("NeighborFsm", sender), why)
        if lsa.key.origin != self.router_id:
            self._core.tell_newcomers(lsa, None)

    def install(self, lsa: Lsa) -> None:
        """Install an LSA that the scheme has made from news in another form."""
        self._core.install(lsa)

    def remove(self, key: LsaKey, why: str) -> None:
        self._core.remove(key, why)

    def compare_lsas_by(self, fingerprint: Callable[[Lsa], int]) -> None:
        """Say what must be equal in two routers' copies of an LSA, if not every byte."""
        self._core.fingerprint = fingerprint

    def note_receipt(self, key: LsaKey) -> None:
        """Let `converge` count news of an LSA that came in another form as its receipt."""
        self._core.note_receipt(key)

    def note_change(self) -> None:
        """Let `converge` count a change in the plug-in's own state."""
        self._core.note_change()

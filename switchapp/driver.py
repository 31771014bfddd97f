"""Runs one router against one switch: events in, OpenFlow bytes out. It has no threads."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import cast

from controller.config import MILLISECOND, SECOND
from controller.events import (
    DoChores,
    Event,
    PacketOut,
    PortStatus,
    RouterOutput,
    RoutesDue,
    Start,
    Tables,
    Tick,
)
from controller.plugins.topics import STATUS, Status
from controller.router import Router
from controller.runtime import caches
from switchapp import openflow
from switchapp.tables import Change, Installed


@dataclass(frozen=True)
class Connected:
    send: Callable[[bytes], object]
    #: Whether each port is up now. A port's news may overtake this message.
    ports: Callable[[], Mapping[int, bool]]


@dataclass(frozen=True)
class Disconnected:
    pass


@dataclass(frozen=True)
class BarrierReply:
    at_us: int


# The router's own hold knows nothing of a busy machine, where routes could crowd out hellos. So
# each computation earns a rest of many times its length, which is taken once much has built up.
_REST_FACTOR = 20
_REST_FORGIVEN_US = SECOND
_LONGEST_REST_US = 2 * SECOND
# Real routers have a processor each. Here one that computes routes would hold up the others' share
# of the same flood. So it lets a queue for the processors drain first, for at most this long.
_COURTESY_US_A_ROUTER = 2 * MILLISECOND
_LONGEST_COURTESY_US = 200 * MILLISECOND
#: Room for what the database holds, and as much again for the floods under way.
_DECODED_AN_LSA = 2
#: A look at the caches costs a sixth as much as an LSA, so only every so many steps take one.
_STEPS_A_TRIM = 16

Input = Event | Connected | Disconnected | BarrierReply


class Driver:
    """Feeds a router its events, and writes its output to its switch.

    `queue_us` tells how long other processes will keep the machine busy.
    """

    def __init__(
        self, router: Router, clock_us: Callable[[], int], queue_us: Callable[[], int]
    ) -> None:
        self._router = router
        self._chores = router.core.chores
        self._chores.kept_back = True
        self._clock_us = clock_us
        self._queue_us = queue_us
        self._installed = Installed()
        self._send: Callable[[bytes], object] | None = None
        self._started = False
        self._events: list[Event] = []
        self._steps = 0
        self._open_barriers = 0
        self._last_install_us = 0
        #: The routes last computed, and when a change in them last reached the switch.
        self._routes: object = {}
        self._route_change_unconfirmed = False
        self.last_route_change_us = 0
        self._routes_due = False
        self._routes_allowed_us = 0
        self._yielding_until_us = 0
        self._courtesy_ends_us = 0

    def next_deadline(self) -> int | None:
        deadline_us = self._router.next_deadline() if self._started else None
        if self._routes_due and (deadline_us is None or self._routes_us < deadline_us):
            return self._routes_us
        return deadline_us

    def run(self, inputs: Iterable[Input]) -> None:
        """Handles all that has queued up in one step, so that the router can bundle its answers."""
        for item in inputs:
            if isinstance(item, Connected):
                self._connect(item)
            elif isinstance(item, Disconnected):
                self._send = None
            elif isinstance(item, BarrierReply):
                self._open_barriers -= 1
                self._last_install_us = item.at_us
                self._confirm_route_change(item.at_us)
            else:
                self._events.append(item)
        if not self._started:
            return
        now_us = self._clock_us()
        events, self._events = self._events, []
        deadline_us = self._router.next_deadline()
        if deadline_us is not None and deadline_us <= now_us:
            events.append(Tick())
        if events:
            self._apply(self._router.handle_all(events, now_us))
            self._steps += 1
            if self._steps % _STEPS_A_TRIM == 0:
                caches.trim(_DECODED_AN_LSA * len(self._router.core.database.entries))
        # Routes come last, so that the neighbours get their packets while we compute.
        if self._routes_due and (now_us := self._clock_us()) >= self._routes_us:
            self._yielding_until_us = min(now_us + self._queue_us(), self._courtesy_ends_us)
            if self._yielding_until_us <= now_us:
                self._install_routes()
        while self._chores.waiting and not self._routes_due:
            self._apply(self._router.handle(DoChores(), self._clock_us()))

    def show(self, topic: str) -> object:
        shown = self._router.show(topic)
        return self._with_own_waits(cast("Status", shown)) if topic == STATUS else shown

    def _with_own_waits(self, shown: Status) -> Status:
        waiting = list(shown["waiting"])
        if self._send is None:
            waiting.append("no connection to its switch")
        elif self._open_barriers or self._routes_due:
            waiting.append("tables on their way to the switch")
        last_change_us = max(shown["last_change_us"] or 0, self._last_install_us)
        return shown | {
            "waiting": waiting,
            "last_change_us": last_change_us,
            "last_install_us": self._last_install_us,
        }

    @property
    def _routes_us(self) -> int:
        return max(self._routes_allowed_us, self._yielding_until_us)

    def _want_routes(self) -> None:
        if not self._routes_due:
            self._routes_due = True
            courtesy_us = _COURTESY_US_A_ROUTER * len(self._router.core.database.costs)
            self._courtesy_ends_us = self._clock_us() + min(courtesy_us, _LONGEST_COURTESY_US)

    def _connect(self, switch: Connected) -> None:
        self._send = switch.send
        self._open_barriers = 0
        # The switch may hold anything: an earlier controller's tables, or none.
        changes = self._encode(self._installed.from_scratch())
        self._write([openflow.wipe(), *changes], changed_tables=True)
        ports = switch.ports()
        if self._started:
            self._events += [PortStatus(port, up) for port, up in ports.items()]
        else:
            self._events.insert(0, Start(frozenset(p for p, up in ports.items() if up)))
            self._started = True

    def _apply(self, outputs: Iterable[RouterOutput]) -> None:
        messages: list[bytes] = []
        changed_tables = False
        for output in outputs:
            if isinstance(output, PacketOut):
                messages.append(openflow.packet_out(output))
            elif isinstance(output, RoutesDue):
                self._want_routes()
            elif changes := self._changes(output):
                messages += changes
                changed_tables = True
        self._write(messages, changed_tables)

    def _install_routes(self) -> None:
        self._routes_due = False
        start_us = self._clock_us()
        self._write(self._changes(self._router.forwarding()), changed_tables=True)
        end_us = self._clock_us()
        if (routes := self._router.show("routes")) != self._routes:
            self._routes, self._route_change_unconfirmed = routes, True
            self._confirm_route_change(end_us)
        rested_us = max(self._routes_allowed_us, end_us - _REST_FORGIVEN_US)
        rest_us = _REST_FACTOR * (end_us - start_us)
        self._routes_allowed_us = min(rested_us + rest_us, end_us + _LONGEST_REST_US)

    def _confirm_route_change(self, time_us: int) -> None:
        if self._route_change_unconfirmed and not self._open_barriers:
            self._route_change_unconfirmed = False
            self.last_route_change_us = time_us

    def _changes(self, wanted: Tables) -> list[bytes]:
        return self._encode(self._installed.replace(wanted))

    def _encode(self, changes: list[Change]) -> list[bytes]:
        return [openflow.change(change, self._router.core.router_id) for change in changes]

    def _write(self, messages: list[bytes], changed_tables: bool) -> None:
        if self._send is None or not messages:
            return
        if changed_tables:
            messages.append(openflow.barrier())
            self._open_barriers += 1
        self._send(b"".join(messages))

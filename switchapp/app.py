"""The os-ken application.

Handlers only queue what arrives. One thread owns the router, so the application is the same on
green threads and on native ones.
"""

import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any, ParamSpec

from os_ken.base.app_manager import AppManager, OSKenApp
from os_ken.controller import ofp_event
from os_ken.controller.controller import datapath_connection_factory
from os_ken.controller.handler import DEAD_DISPATCHER, MAIN_DISPATCHER, set_ev_cls, set_ev_handler
from os_ken.controller.ofp_handler import OFPHandler
from os_ken.lib import hub
from os_ken.ofproto import ofproto_v1_3 as of

from controller.config import SECOND
from controller.events import FrameIn, PortStatus
from controller.router import Router
from switchapp import OPENFLOW_ADDRESS, crowding, openflow, packet_in
from switchapp.channel import Channel
from switchapp.driver import BarrierReply, Connected, Disconnected, Driver, Input

_RECONNECT_S = 0.02
#: Frames beyond this backlog are dropped and counted; retransmission recovers them.
_MAX_BACKLOG = 4096

P = ParamSpec("P")


def clock_us() -> int:
    return time.monotonic_ns() // 1000


def _fatal(function: Callable[P, None]) -> Callable[P, None]:
    """os-ken would log a bug and carry on, with a router in an unknown state."""

    @wraps(function)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> None:
        try:
            function(*args, **kwargs)
        except Exception:
            traceback.print_exc()
            sys.stderr.flush()
            os._exit(1)

    return guarded


@dataclass(frozen=True)
class _Question:
    number: int
    topic: str


class SwitchApp(OSKenApp):
    OFP_VERSIONS = (of.OFP_VERSION,)

    def __init__(self, router: Router, launcher: Channel) -> None:
        super().__init__()
        self._driver = Driver(router, clock_us, crowding.queue_us)
        self._launcher = launcher
        self._inbox = hub.Queue()
        self._frames_dropped = 0

    @set_ev_cls(ofp_event.EventOFPStateChange, [MAIN_DISPATCHER, DEAD_DISPATCHER])
    @_fatal
    def on_connection(self, event: Any) -> None:
        datapath = event.datapath
        if event.state == DEAD_DISPATCHER:
            self._inbox.put(Disconnected())
            return
        self._inbox.put(Connected(partial(_send, datapath), partial(_ports, datapath)))

    @set_ev_handler(ofp_event.EventOFPPacketIn, MAIN_DISPATCHER)
    @_fatal
    def on_packet_in(self, event: Any) -> None:
        if self._inbox.qsize() < _MAX_BACKLOG:
            self._inbox.put(FrameIn(event.msg.match["in_port"], bytes(event.msg.data)))
        else:
            self._frames_dropped += 1

    @set_ev_handler(ofp_event.EventOFPPortStatus, MAIN_DISPATCHER)
    @_fatal
    def on_port_status(self, event: Any) -> None:
        port = event.msg.desc
        if port.port_no < of.OFPP_MAX:
            present = event.msg.reason != of.OFPPR_DELETE
            self._inbox.put(PortStatus(port.port_no, present and openflow.port_is_up(port)))

    @set_ev_cls(ofp_event.EventOFPBarrierReply, MAIN_DISPATCHER)
    @_fatal
    def on_barrier_reply(self, _event: Any) -> None:
        self._inbox.put(BarrierReply(clock_us()))

    @set_ev_cls(ofp_event.EventOFPErrorMsg, MAIN_DISPATCHER)
    @_fatal
    def on_error(self, event: Any) -> None:
        error = event.msg
        cause = of.ofp_error_code_to_str(error.type, error.code)
        raise RuntimeError(f"OpenFlow error {cause} for the message {bytes(error.data).hex()}")

    @_fatal
    def hear_launcher(self) -> None:
        """The launcher sends an event for the router, or a numbered topic to show."""
        with suppress(EOFError, ConnectionError):
            while True:
                order = self._launcher.receive()
                self._inbox.put(_Question(*order) if isinstance(order, tuple) else order)
        os._exit(0)

    @_fatal
    def run_router(self) -> None:
        while True:
            inputs: list[Input] = []
            questions: list[_Question] = []
            for item in self._wait_for_work():
                (questions if isinstance(item, _Question) else inputs).append(item)
            self._driver.run(inputs)
            for question in questions:
                self._answer(question)

    def _wait_for_work(self) -> list[Any]:
        deadline_us = self._driver.next_deadline()
        timeout_s = None if deadline_us is None else max(deadline_us - clock_us(), 1) / SECOND
        try:
            first = self._inbox.get(timeout=timeout_s)
        except hub.QueueEmpty:
            return []
        return [first, *(self._inbox.get() for _ in range(self._inbox.qsize()))]

    def _answer(self, question: _Question) -> None:
        try:
            answer = self._driver.show(question.topic)
        except (LookupError, ValueError) as error:
            # A question that has no answer is the asker's mistake.
            answer = error
        else:
            if question.topic == "counters":
                answer = answer | {"backlog_drops": self._frames_dropped}
        with suppress(ConnectionError):
            self._launcher.send((question.number, answer))


def _ports(datapath: Any) -> dict[int, bool]:
    ports = list(datapath.ports.items())
    return {number: openflow.port_is_up(port) for number, port in ports if number < of.OFPP_MAX}


def _send(datapath: Any, messages: bytes) -> None:
    datapath.send(messages)
    # A green sender runs only when we yield.
    hub.sleep(0)


def serve(router: Router, launcher: Channel) -> None:
    """Controls the switch in this network namespace until the launcher hangs up.

    Once set up it sends its process ID, and waits for a word to begin.
    """
    packet_in.install()
    manager = AppManager.get_instance()
    # It shakes hands and answers echoes. Starting it would also open a listening port.
    receiver = manager.instantiate(OFPHandler)
    app = manager.instantiate(SwitchApp, router, launcher)
    # These run as soon as a message is read, which spares each a pass through os-ken's queue.
    receiver.register_handler(ofp_event.EventOFPPacketIn, app.on_packet_in)
    receiver.register_handler(ofp_event.EventOFPPortStatus, app.on_port_status)
    app.start()
    launcher.send(os.getpid())
    launcher.receive()
    hub.spawn(app.hear_launcher)
    client = hub.StreamClient(OPENFLOW_ADDRESS)
    hub.spawn(client.connect_loop, datapath_connection_factory, _RECONNECT_S)
    app.run_router()

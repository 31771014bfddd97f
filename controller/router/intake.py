"""Hands each frame to the code that handles it, and drops and counts whatever is malformed."""

from collections.abc import Sequence

from controller.events import PacketOut
from controller.forwarding.icmp import Responder
from controller.ospf.core import Core
from controller.ospf.hello import Link
from controller.ospf.neighbor import NeighborFsm
from controller.ospf.states import State
from controller.ospf.updates import receive_lsa
from controller.plugins.base import Plugin, Scheme
from controller.plugins.views import Arrival
from controller.runtime.trace import SwitchedPath
from controller.switch.openflow import Output
from controller.wire import codec
from controller.wire.errors import Malformed
from controller.wire.fragments import Reassembly
from controller.wire.frames import (
    ALL_SPF_ROUTERS,
    ARP_REPLY,
    ARP_REQUEST,
    Arp,
    Datagram,
    Envelope,
    build_arp,
    parse_frame,
)
from controller.wire.packets import Description, Hello, LsAck, LsRequest, LsUpdate, Message

_IP_IGMP = 2


class Intake:
    def __init__(
        self, core: Core, scheme: Scheme, plugins: Sequence[Plugin], icmp: Responder
    ) -> None:
        self._icmp = icmp
        self._core = core
        self._scheme = scheme
        self._plugins = plugins
        self._own_addresses = {link.config.data_port: link.config.address for link in core.links}
        self._own_addresses[core.config.host.port] = core.router_id
        self._reassembly = Reassembly()
        #: The last authentication sequence number of each known router's switched packets.
        self._switched_sequences: dict[int, int] = {}
        #: For each port, the last hello's frame and what it held. Most hellos repeat the last.
        self._hellos: dict[int, tuple[bytes, Envelope, codec.Received]] = {}

    def on_frame(self, port: int, frame: bytes) -> None:
        core = self._core
        link = core.link_on.get(port)
        # A frame can wait in the switch while its link goes down.
        if link and not link.up:
            return
        try:
            if link and (last := self._hellos.get(port)) and last[0] == frame:
                self._on_packet(link, last[1], last[2])
                return
            parsed = parse_frame(frame)
            if isinstance(parsed, Arp):
                self._on_arp(port, parsed)
            elif parsed and self._is_data(parsed):
                self._icmp.on_datagram(parsed, frame)
            elif parsed and port == core.config.host.port and parsed.protocol not in codec.VERSIONS:
                for listener in core.host_listeners:
                    listener(parsed)
            elif parsed and link and parsed.protocol in codec.VERSIONS:
                whole = self._reassembly.add(parsed, port) if parsed.fragment else parsed
                if whole is None:
                    core.counters["handled"] += 1
                    return
                received = codec.decode(whole.protocol, whole.payload, core.transport.key)
                if type(received.packet) is Hello and not parsed.fragment:
                    self._hellos[port] = frame, whole.envelope, received
                self._on_packet(link, whole.envelope, received)
            else:
                raise Malformed("unexpected frame")
        except Malformed as error:
            core.drop(str(error))
            if link and not (link.neighbor and link.neighbor.adjacent):
                link.problem = str(error)

    def _is_data(self, datagram: Datagram) -> bool:
        """Whether a host has sent it, for this router to forward or to answer."""
        envelope, protocol = datagram.envelope, datagram.protocol
        for_us = envelope.eth_dst == self._core.config.mac and envelope.vlan is None
        return for_us and protocol not in codec.VERSIONS and protocol != _IP_IGMP

    def _on_arp(self, port: int, arp: Arp) -> None:
        if arp.operation == ARP_REQUEST and arp.target == self._own_addresses.get(port):
            reply = Arp(ARP_REPLY, self._core.config.mac, arp.target, arp.sender_mac, arp.sender)
            self._core.outputs.append(PacketOut(build_arp(reply), (Output(port),)))

    def _on_packet(self, link: Link, envelope: Envelope, received: codec.Received) -> None:
        core, key, packet = self._core, self._core.transport.key, received.packet
        core.received[type(packet).__name__] += 1
        if type(packet) is not Hello:
            core.counters["handled"] += 1
        if key is None and received.auth_type != codec.NO_AUTH:
            raise Malformed("unexpected authentication")
        if received.area:
            raise Malformed("area mismatch")
        local = envelope.destination in (ALL_SPF_ROUTERS, link.config.address)
        if envelope.vlan is not None or not local:
            self._on_switched(link, envelope, received)
            return
        if received.router_id in (0, core.router_id):
            raise Malformed("our own router ID, or none")

        neighbor = link.neighbor
        if neighbor and neighbor.router_id != received.router_id:
            neighbor = None
        if neighbor and key:
            if received.auth_sequence < neighbor.auth_sequence:
                raise Malformed("replayed packet")
            neighbor.auth_sequence = received.auth_sequence
        if type(packet) is Hello:
            link.on_hello(packet, received, envelope.eth_src)
        elif neighbor is None:
            core.drop("not from a neighbour")
        else:
            neighbor.heard_us = core.clock.now_us
            self._from_neighbor(neighbor, envelope, received)

    def _from_neighbor(
        self, neighbor: NeighborFsm, envelope: Envelope, received: codec.Received
    ) -> None:
        core, packet = self._core, received.packet
        if type(packet) is LsUpdate:
            for lsa in packet.lsas:
                if neighbor.takes_updates:
                    receive_lsa(core, lsa, neighbor)
        elif type(packet) is LsAck:
            for header in packet.headers if neighbor.takes_updates else ():
                neighbor.outbox.on_ack(header)
                core.scheme.on_ack(header, neighbor)
        elif isinstance(packet, Message):
            if neighbor.state >= State.EXSTART:
                arrival = Arrival(neighbor.router_id, neighbor, neighbor.control_port, envelope)
                self._deliver(packet, arrival)
        elif not core.scheme.exchanges_databases:
            raise Malformed("database exchange is not in use")
        elif isinstance(packet, Description):
            neighbor.exchange.on_description(packet)
        elif isinstance(packet, LsRequest):
            neighbor.exchange.on_request(packet)

    def _on_switched(self, link: Link, envelope: Envelope, received: codec.Received) -> None:
        core, packet, router_id = self._core, received.packet, received.router_id
        if core.transport.key:
            if received.auth_sequence < self._switched_sequences.get(router_id, 0):
                raise Malformed("replayed packet")
            self._switched_sequences[router_id] = received.auth_sequence
        arrival = Arrival(router_id, None, link.config.control_port, envelope)
        if type(packet) is LsUpdate:
            self._on_switched_lsas(packet, link, arrival)
        elif isinstance(packet, Message):
            self._deliver(packet, arrival)
        else:
            raise Malformed("packet must come from a neighbour")

    def _on_switched_lsas(self, update: LsUpdate, link: Link, arrival: Arrival) -> None:
        core, tracer = self._core, self._core.tracer
        if tracer:
            ports = core.tables.copies(arrival.port, arrival.envelope)
            copied_to = tuple(n.router_id for n in core.neighbors if n.control_port in ports)
            tracer.path = SwitchedPath(
                link.neighbor.router_id if link.neighbor else None, copied_to
            )
        try:
            self._scheme.on_switched_lsas(update.lsas, arrival)
        finally:
            if tracer:
                tracer.path = None

    def _deliver(self, message: Message, arrival: Arrival) -> None:
        for plugin in self._plugins:
            plugin.on_message(message, arrival)

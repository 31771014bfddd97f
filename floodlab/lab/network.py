"""The Mininet network: a namespace for each switch and host, and the cables between them."""

import fcntl
import socket
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from mininet.link import Link
from mininet.net import Mininet
from mininet.node import Node

from controller.addresses import dotted, mac_text
from controller.config import LinkConfig
from floodlab.lab import linux
from floodlab.lab.ovs import PrivateSwitch
from floodlab.lab.programs import run
from floodlab.lab.seal import require_seal
from floodlab.plan import HOST_PORT, Plan, host_of
from topologies.model import Edge

_SET_INTERFACE_FLAGS = 0x8914
_UP, _MULTICAST = 0x1, 0x1000
_INTERFACE_REQUEST = struct.Struct("16sH22x")

#: Interface indices are unique in the whole lab, because Linux may take a second to report a lost
#: carrier on a veth that has the index of its peer. Hosts' links lie below the others'.
_FIRST_HOST_INDEX = 1_000
FIRST_LINK_INDEX = 1_000_000

#: These exist once for each network namespace.
_QUIET_STACK = {
    "ipv6/conf/all/disable_ipv6": "1",
    "ipv6/conf/default/disable_ipv6": "1",
    "ipv4/ip_forward": "0",
    "ipv4/conf/all/rp_filter": "0",
    "ipv4/conf/default/rp_filter": "0",
}


@dataclass(frozen=True)
class End:
    node: str
    port: int
    interface: str
    index: int


@dataclass(frozen=True)
class Cable:
    edge: Edge
    #: The source's, then the target's.
    ends: tuple[End, End]
    #: A link in band has one cable, which is not.
    is_control: bool

    def end_at(self, switch: str) -> End:
        return self.ends[self.ends[1].node == switch]


class _LaidLink(Link):
    """Tells Mininet of a cable that exists: one batch makes them all far sooner than it would."""

    @classmethod
    def makeIntfPair(cls, *_args: Any, **_kwargs: Any) -> None:
        return None


class Network:
    def __init__(self, plan: Plan, on_node: Callable[[int], None]) -> None:
        require_seal()
        self.plan = plan
        # Mininet's own start-up would rewrite limits of the whole machine.
        Mininet.inited = True
        self.mininet = Mininet(controller=None, switch=PrivateSwitch, link=_LaidLink, build=False)
        self._sockets: dict[str, socket.socket] = {}
        for done, switch in enumerate(plan.switches, start=1):
            self._prepare(self.mininet.addSwitch(switch))
            self._prepare(self.mininet.addHost(host_of(switch)))
            on_node(done)
        self.cables = list(self._plan_cables())
        self._links: dict[frozenset[str], list[Cable]] = {}
        for cable in self.cables:
            link = frozenset(end.node for end in cable.ends)
            self._links.setdefault(link, []).append(cable)

    def pid(self, node: str) -> int:
        """A process in the node's namespaces."""
        return int(self.mininet[node].pid)

    def between(self, a: str, b: str) -> list[Cable]:
        """The data link, then the control channel if there is one."""
        return self._links[frozenset((a, b))]

    def lay_cables(self) -> None:
        pairs = [*self._plan_host_cables(), *(cable.ends for cable in self.cables)]
        batch = [f"link add {self._veth(a)} type veth peer {self._veth(b)}" for a, b in pairs]
        run("ip", "-batch", "-", feed="\n".join(batch))
        for a, b in pairs:
            names = {"intfName1": a.interface, "intfName2": b.interface}
            self.mininet.addLink(
                a.node, b.node, a.port, b.port, addr1=None, addr2=None, up=None, **names
            )
            self.set_up(a, True)
            self.set_up(b, True)
        for switch in self.plan.switches:
            self._configure_host(switch)
        self.mininet.built = True

    def set_up(self, end: End, up: bool) -> None:
        self._set_flags(end.node, end.interface, _MULTICAST | (_UP if up else 0))

    def set_sysctls(self, node: str, values: dict[str, str]) -> None:
        """Paths are under /proc/sys/net, which each network namespace has for itself."""
        with linux.network_of(self.pid(node)):
            for name, value in values.items():
                path = Path("/proc/sys/net", name)
                if path.exists():
                    path.write_text(value)

    def _set_flags(self, node: str, interface: str, flags: int) -> None:
        request = _INTERFACE_REQUEST.pack(interface.encode(), flags)
        fcntl.ioctl(self._sockets[node], _SET_INTERFACE_FLAGS, request)

    def _prepare(self, node: Node) -> None:
        self.set_sysctls(node.name, _QUIET_STACK)
        with linux.network_of(node.pid):
            self._sockets[node.name] = socket.socket(type=socket.SOCK_DGRAM)
        self._set_flags(node.name, "lo", _UP)

    def _veth(self, end: End) -> str:
        return f"name {end.interface} index {end.index} netns {self.pid(end.node)}"

    def _plan_host_cables(self) -> Iterator[tuple[End, End]]:
        indices = count(_FIRST_HOST_INDEX)
        for switch in self.plan.switches:
            host = host_of(switch)
            yield (
                End(host, 0, f"{host}-eth0", next(indices)),
                End(switch, HOST_PORT, f"{switch}-eth{HOST_PORT}", next(indices)),
            )

    def _plan_cables(self) -> Iterator[Cable]:
        indices = count(FIRST_LINK_INDEX)

        def end(switch: str, link: LinkConfig, is_control: bool) -> End:
            port, kind = (link.control_port, "ctl") if is_control else (link.data_port, "eth")
            return End(switch, port, f"{switch}-{kind}{link.data_port}", next(indices))

        for wire in self.plan.wires:
            inband = wire.source_end.control_port == wire.source_end.data_port
            for is_control in (False,) if inband else (False, True):
                source = end(wire.edge.source, wire.source_end, is_control)
                target = end(wire.edge.target, wire.target_end, is_control)
                yield Cable(wire.edge, (source, target), is_control)

    def _configure_host(self, switch: str) -> None:
        config, host = self.plan.configs[switch], self.mininet[host_of(switch)]
        interface = host.defaultIntf()
        interface.mac = mac_text(config.host.mac)
        interface.ip, interface.prefixLen = dotted(config.host.address), config.subnet.length
        batch = (
            f"link set {interface} address {interface.mac}\n"
            f"address add {interface.ip}/{interface.prefixLen} dev {interface}\n"
            f"route add default via {dotted(config.router_id)}\n"
        )
        run("ip", "-batch", "-", feed=batch, inside=host.pid)
        # The userspace datapath would pass on unfinished checksums, and TCP would hang.
        run("ethtool", "--offload", interface.name, "tx", "off", inside=host.pid)

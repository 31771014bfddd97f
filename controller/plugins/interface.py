"""All that a user's scheme may ask of its router. docs/writing-a-scheme.md is the tutorial."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from random import Random
from typing import Final, cast

from controller.config import RouterConfig
from controller.forwarding.base import FLOODING_GROUPS, FLOODING_PRIORITY, NEIGHBOR_PRIORITY
from controller.ospf.core import Core
from controller.ospf.neighbor import NeighborFsm
from controller.ospf.updates import receive_lsa
from controller.plugins.views import DatabaseView, Neighbor, TopologyView
from controller.runtime.clock import Timer
from controller.switch.on_demand import FlowsOnDemand
from controller.switch.openflow import (
    Action,
    Bucket,
    Flow,
    Group,
    GroupKind,
    Output,
    TableError,
    ToGroup,
    require,
)
from controller.wire.frames import SWITCHED_ONLY, Envelope
from controller.wire.lsa import Lsa, opaque_key
from controller.wire.packets import Message

_SECTION = "scheme"
_PRIORITIES = range(FLOODING_PRIORITY, NEIGHBOR_PRIORITY)
_HOP_LIMIT = 255
_VLANS = range(1, 4095)


class CoreApi:
    """A plug-in's handle on its router, which it knows as `self.core`. It has no field to write."""

    __slots__ = ("_core", "_database", "config", "rng", "router_id", "topology")

    def __init__(self, core: Core, config: RouterConfig) -> None:
        self._core = core
        self._database = core.database
        self.config: Final = config
        self.router_id: Final = core.router_id
        self.rng: Final[Random] = core.rng
        self.topology: Final = TopologyView(core)

    @property
    def now_us(self) -> int:
        return self._core.clock.now_us

    @property
    def database(self) -> DatabaseView:
        return self._database

    @property
    def neighbors(self) -> frozenset[Neighbor]:
        """The neighbours that are adjacent."""
        return self._core.neighbors

    def neighbor(self, router_id: int) -> Neighbor | None:
        """The adjacent neighbour with this ID."""
        return next((other for other in self.neighbors if other.router_id == router_id), None)

    def timer(self, callback: Callable[[], None]) -> Timer:
        """A timer that calls back once each time that it is started."""
        return Timer(self._core.clock, callback)

    def postpone(self, chore: Callable[[], None]) -> None:
        """Do work that no LSA waits for.

        In the lab, where routers share processors, it follows the routes that are due. The
        simulator does it at once.
        """
        self._core.chores.add(chore)

    def flood(self, lsa: Lsa, to: Iterable[Neighbor], why: str = "") -> None:
        """Send an LSA, and retransmit it until it is acknowledged. `why` goes into the trace."""
        self._core.flood(lsa, cast("Iterable[NeighborFsm]", to), why)

    def receive(self, lsa: Lsa) -> None:
        """Take in an LSA that came by the scheme's own means. A new one reaches `on_new_lsa`."""
        receive_lsa(self._core, lsa, None)

    def advertise(self, opaque_type: int, body: bytes | None) -> None:
        """Keep an opaque LSA of our own in the network, or with None flush it."""
        self._core.origin.advertise(opaque_key(opaque_type, 0, self.router_id), body)

    def set_tables(
        self,
        flows: Iterable[Flow],
        groups: Mapping[int, Iterable[int]],
        *,
        by_address: Mapping[int, Flow] | None = None,
        changed: Iterable[int] | None = None,
    ) -> None:
        """Replace the scheme's flows and groups. Each group copies a frame to the ports given.

        `by_address` adds a flow for each of its Ethernet destinations. It may make them on demand,
        but must never change. `changed` lists those that may differ from the last call's.

        Raises ValueError, with the reason, for what Open vSwitch or the router cannot take.
        """
        flows = tuple(flows)
        for priority in {flow.priority for flow in flows}:
            require("a flow's priority", priority, _PRIORITIES)
        for number in groups:
            require("a group's number", number, FLOODING_GROUPS)
        replicating = (
            _all_group(number, tuple(sorted(ports))) for number, ports in sorted(groups.items())
        )
        on_demand = None
        if by_address is not None:
            writes = self._count_writes(by_address, changed)
            on_demand = FlowsOnDemand(by_address, writes, _PRIORITIES, frozenset(groups))
        self._core.set_tables(_SECTION, flows, replicating, on_demand)

    def send_through(
        self,
        group: int | Iterable[Neighbor],
        content: Iterable[Lsa] | Message,
        address: int,
        why: str = "",
        *,
        vlan: int | None = None,
    ) -> None:
        """Send LSAs or a message once through a group, in frames to an Ethernet address.

        Neighbours may stand in for the group. The switch then makes a copy for each of them.
        """
        core, tables = self._core, self._core.tables.by_name.get(_SECTION)
        actions: tuple[Action, ...]
        if not isinstance(group, int):
            actions = tuple([Output(neighbor.control_port) for neighbor in group])
        elif tables and any(each.id == group for each in tables.groups):
            actions = (ToGroup(group),)
        else:
            raise TableError(f"there is no group {group} to send through; give it to set_tables")
        require("an Ethernet address", address, range(1 << 48))
        if vlan is not None:
            require("a VLAN tag", vlan, _VLANS)
        mac = self.config.mac
        envelope = Envelope(address, mac, self.router_id, SWITCHED_ONLY, _HOP_LIMIT, vlan)
        if isinstance(content, Message):
            core.transport.send_switched(content, envelope, actions)
        else:
            self._send_lsas(list(content), envelope, actions, None, why)

    def explain(self, lsa: Lsa, why: str, spared: Iterable[Neighbor] = ()) -> None:
        """Give the trace a reason for what becomes of an LSA, or for not sending it to some."""
        if tracer := self._core.tracer:
            tracer.sent(lsa.header, (), why)
            for neighbor in spared:
                tracer.withheld(lsa.header, neighbor.router_id, why)

    def charge(self, steps: int) -> None:
        """Count computation of the plug-in's own. A step is about one link or router looked at."""
        self._core.work.steps += steps

    def count(self, name: str, amount: int = 1) -> None:
        """Add to one of the figures of `show counters`."""
        self._core.counters[name] += amount

    def drop(self, cause: str) -> None:
        """Count something that was received and thrown away."""
        self._core.drop(cause)

    def _count_writes(self, new: Mapping[int, Flow], changed: Iterable[int] | None) -> int:
        tables = self._core.tables.by_name.get(_SECTION)
        old = tables.on_demand.by_address if tables and tables.on_demand else None
        if not old:
            return len(new)
        addresses = {*old, *new} if changed is None else changed
        return sum(old.get(address) != new.get(address) for address in addresses)

    def _send_lsas(
        self,
        lsas: Iterable[Lsa],
        envelope: Envelope,
        actions: tuple[Action, ...],
        in_port: int | None,
        why: str,
    ) -> None:
        core = self._core
        for update in core.updates(lsas):
            core.transport.send_switched(update, envelope, actions, in_port)
            if core.tracer:
                ports = set(core.tables.outputs(actions)) - {in_port}
                to = [other.router_id for other in core.neighbors if other.control_port in ports]
                for lsa in update.lsas:
                    core.tracer.sent(lsa.header, to, why or "through a group")


@lru_cache(maxsize=1 << 12)
def _all_group(number: int, ports: tuple[int, ...]) -> Group:
    return Group(number, GroupKind.ALL, tuple([Bucket((Output(port),)) for port in ports]))

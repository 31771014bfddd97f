"""What goes into `Router.handle` and what comes out. Ports are OpenFlow port numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from controller.switch.on_demand import FlowsOnDemand
from controller.switch.openflow import Action, Flow, Group


@dataclass(frozen=True, slots=True)
class Start:
    """The first event: the switch is connected, and these of its ports are up."""

    ports_up: frozenset[int]


@dataclass(frozen=True, slots=True)
class PortStatus:
    """Repeating a port's present state is harmless."""

    port: int
    up: bool


@dataclass(frozen=True, slots=True)
class FrameIn:
    port: int
    frame: bytes


@dataclass(frozen=True, slots=True)
class Tick:
    """`Router.next_deadline()` has come."""


@dataclass(frozen=True, slots=True)
class DoChores:
    """The chores that were kept back may be done."""


@dataclass(frozen=True, slots=True)
class SetCost:
    data_port: int
    cost: int


@dataclass(frozen=True, slots=True)
class Request:
    """An operator's order to a plug-in. Its outcome is read with `Router.show`."""

    name: str
    arguments: Mapping[str, Any] = field(default_factory=dict)


Event = Start | PortStatus | FrameIn | Tick | DoChores | SetCost | Request


@dataclass(frozen=True, slots=True)
class PacketOut:
    frame: bytes
    actions: tuple[Action, ...]
    #: Treat the frame as if it had come in here, so that a group leaves this port out.
    in_port: int | None = None


@dataclass(frozen=True, slots=True)
class Tables:
    """The whole of one named section of the switch's tables; it replaces the last of that name.

    A group comes after the groups that it points to.
    """

    section: str
    flows: tuple[Flow, ...] = ()
    groups: tuple[Group, ...] = ()
    on_demand: FlowsOnDemand | None = None

    @property
    def empty(self) -> bool:
        return not (self.flows or self.groups or self.on_demand)

    def all_flows(self) -> tuple[Flow, ...]:
        """`flows`, and those that are otherwise made on demand."""
        return (*self.flows, *self.on_demand) if self.on_demand else self.flows


@dataclass(frozen=True, slots=True)
class RoutesDue:
    """`Router.forwarding()` may have changed. Routes cost time, so they are computed on demand."""


#: Outputs must take effect in their order.
RouterOutput = PacketOut | Tables | RoutesDue

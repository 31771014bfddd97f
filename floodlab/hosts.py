"""Hosts as members and senders of multicast groups, in either world."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, NamedTuple

from controller.addresses import undotted
from controller.multicast.options import PROTOCOL

if TYPE_CHECKING:
    from floodlab.session import Session
    from floodlab.world import World

#: For the datagrams of `mcast`.
UDP_PORT = 5098


class Replicator(NamedTuple):
    """What one switch's own tables do with multicast."""

    #: Those for which it has flows.
    groups: Collection[int]
    #: From a group, an in-port and an Ethernet destination, each copy's port and destination.
    copies: Callable[[int, int, int], list[tuple[int, int]]]


class Hosts(ABC):
    """A host goes by the name of its switch."""

    @abstractmethod
    def join(self, switch: str, group: int) -> None: ...

    @abstractmethod
    def leave(self, switch: str, group: int) -> None:
        """Undoes `join`. Another program's membership stands."""

    @abstractmethod
    def groups(self, switch: str) -> Collection[int]:
        """Those to which the host belongs, whichever program joined them."""

    @abstractmethod
    def send(self, switch: str, group: int, count: int) -> Counter[str]:
        """The datagrams that reach each other host, be it a member or not."""

    @abstractmethod
    def replicator(self, switch: str) -> Replicator: ...


class _Kept:
    hosts: Hosts | None = None


def hosts_of(session: Session[World]) -> Hosts:
    from floodlab.sim import Simulator

    kept = session.state(_Kept)
    if kept.hosts is None:
        if isinstance(session.world, Simulator):
            from floodlab.sim.hosts import SimulatedHosts

            kept.hosts = SimulatedHosts(session.world)
        else:
            from floodlab.lab.hosts import LabHosts
            from floodlab.lab.world import Lab

            assert isinstance(session.world, Lab)
            kept.hosts = LabHosts(session.world)
    return kept.hosts


def protocol(session: Session[World]) -> str:
    return PROTOCOL.read(session.plan.settings.options)


def refused_at(session: Session[World], switch: str) -> set[int]:
    """The groups of its host for which a running switch had no room."""
    if not session.world.show(switch, "igmp")["refused"]:
        return set()
    return set(map(undotted, session.world.show(switch, "groups")["refused"]))

"""Joins and leaves among the other faults. At no instant may a multicast tree hold a cycle."""

from collections.abc import Callable, Iterator

from controller.addresses import dotted
from controller.events import Tables
from controller.multicast.igmp import routable
from controller.multicast.options import PROTOCOL
from floodlab.chaos.faults import Dice, Fault
from floodlab.hosts import hosts_of
from floodlab.plan import host_of
from floodlab.session import Session
from floodlab.sim import Simulator
from floodlab.sim.cycles import find_cycle
from floodlab.world import World

#: Few, so that changes to one group meet.
_GROUPS = ("239.1.1.1", "239.1.1.1", "239.2.2.2")


def membership(dice: Dice) -> Iterator[str | int]:
    if PROTOCOL.read(dice.plan.settings.options) == "off":
        return
    group = dice.choice(_GROUPS)
    hosts = [host_of(dice.switch()) for _ in range(dice.randint(2, 5))]
    for host in hosts:
        yield from (f"join {host} {group}", dice.choice((0, dice.pause_us() // 10)))
    for host in hosts[: dice.choice((0, 1, 1, len(hosts)))]:
        yield from (dice.choice((0, dice.pause_us())), f"leave {host} {group}")


def send_and_leave(session: Session[World]) -> Iterator[str]:
    """The last check then finds whatever an empty group leaves behind."""
    hosts, switches = hosts_of(session), session.plan.switches
    joined = [(switch, group) for switch in switches for group in sorted(hosts.groups(switch))]
    for group in sorted({group for _, group in joined}):
        yield f"mcast {host_of(switches[0])} {dotted(group)} 1"
    for switch, group in joined:
        yield f"leave {host_of(switch)} {dotted(group)}"
    if joined:
        yield "converge"


def watch_for_loops(session: Session[Simulator], report: Callable[[str], None]) -> None:
    world = session.world

    def probe(switch: str, tables: Tables) -> None:
        flows = [f for f in tables.flows if f.match.ip_dst and routable(f.match.ip_dst.address)]
        if flows and (cycle := find_cycle(world.fabric, switch, flows, control=False)):
            report(f"the multicast tables of {', '.join(cycle)} form a loop")

    def probe_all(switch: str, _: str) -> None:
        probe(switch, Tables("all", tuple(world.switches[switch].flows_beside_routes())))

    world.watch_tables(probe)
    world.watch_mending(probe_all)


FAULTS = (Fault("membership", membership),)
TIDY_UPS = (send_and_leave,)
INVARIANTS = (watch_for_loops,)

"""The OSPF core: it joins the parts of the protocol, and holds the steps that touch several."""

from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from random import Random

from controller.config import RouterConfig
from controller.events import RoutesDue
from controller.ospf.ageing import Ageing
from controller.ospf.context import Context
from controller.ospf.hello import Link
from controller.ospf.hooks import Flooding, Observer
from controller.ospf.neighbor import NeighborFsm
from controller.ospf.origination import Cause, Origination
from controller.ospf.routing import Routing
from controller.ospf.start_holds import StartHolds
from controller.ospf.states import State
from controller.switch.on_demand import FlowsOnDemand
from controller.switch.openflow import Flow, Group
from controller.switch.sections import Sections
from controller.wire.frames import Datagram
from controller.wire.lsa import (
    POINT_TO_POINT,
    ROUTER_LSA,
    STUB,
    Lsa,
    LsaKey,
    RouterLink,
    encode_router_body,
    router_key,
)


class Core(Context):
    """One router's OSPF, all but the choice of who gets an LSA. Plug-ins never see this class."""

    scheme: Flooding
    #: The scheme first, then the services.
    plugins: Sequence[Observer]

    def __init__(self, config: RouterConfig, rng: Random) -> None:
        super().__init__(config, rng)
        self.tables = Sections()
        self.routing = Routing(self, self._on_routes_due)
        self.origin = Origination(self, self)
        self.ageing = Ageing(self, self._on_expiry, self._purge)
        self.links = [Link(self, link, self._on_neighbor_state) for link in config.links]
        if config.timers.hellos_together:
            for link in self.links:
                link.in_step = self.links
        self.start_holds = StartHolds(self, self.links, self._publish)
        self.link_on = {link.config.control_port: link for link in self.links}
        #: The adjacent neighbours.
        self.neighbors: frozenset[NeighborFsm] = frozenset()
        #: Those in Exchange or Loading.
        self.exchanging: frozenset[NeighborFsm] = frozenset()
        #: True during a warm start, when no LSA needs to travel.
        self.silent = False
        self.host_link_up = True

        # What single plug-ins have asked for.
        self.host_listeners: list[Callable[[Datagram], None]] = []
        self.host_link_listeners: list[Callable[[bool], None]] = []
        self.resync_listeners: list[Callable[[NeighborFsm], None]] = []
        #: Gives equal numbers on routers whose copies of an LSA agree.
        self.fingerprint: Callable[[Lsa], int] = attrgetter("fingerprint")

    def attach(self, scheme: Flooding, plugins: Sequence[Observer]) -> None:
        self.scheme, self.plugins = scheme, plugins
        for link in self.links:
            link.scheme = scheme

    def install(self, lsa: Lsa) -> None:
        """Put an instance in the database, in place of any other (RFC 2328, 13.2)."""
        old = self.database.live(lsa.key)
        for outbox in (*self.owing,):
            outbox.forget(lsa.key)
        for neighbor in self.exchanging:
            neighbor.exchange.on_installed(lsa.header)
        self.ageing.watch(self.database.put(lsa))
        self._on_change(lsa.key, None if lsa.flushed else lsa, old)

    def remove(self, key: LsaKey, why: str) -> None:
        """Forget an LSA here, without telling anyone."""
        if self.tracer:
            self.tracer.record(self.database.entries[key].lsa.header, "removed", why)
        old = self.database.live(key)
        for outbox in (*self.owing,):
            outbox.forget(key)
        self.ageing.flushed.pop(key, None)
        self.database.remove(key)
        self._on_change(key, None, old)

    def flood(self, lsa: Lsa, to: Iterable[NeighborFsm], why: str = "") -> None:
        """Send reliably (13.3). An instance that the database has since replaced is not sent."""
        replaced = None if self.database.get(lsa.key) is lsa else "the instance has been replaced"
        tracer = self.tracer
        for neighbor in to:
            if obstacle := replaced or neighbor.declines(lsa):
                if tracer:
                    tracer.withheld(lsa.header, neighbor.router_id, obstacle)
            else:
                neighbor.outbox.add(lsa)
                if tracer:
                    tracer.sent(lsa.header, [neighbor.router_id], why)

    def tell_newcomers(self, lsa: Lsa, sender: NeighborFsm | None) -> None:
        """Flood to neighbours in mid-exchange, which have our summary but no scheme counts yet."""
        if self.exchanging:
            self.flood(lsa, self.exchanging - {sender}, "to a neighbour in database exchange")

    def advertise_links(self, cause: Cause, *, force: bool = False) -> None:
        """Write our router-LSA (12.4.1). Nothing is addressed to the links' own subnets."""
        links = [
            RouterLink(
                POINT_TO_POINT,
                link.neighbor.router_id,
                link.config.address,
                link.cost,
                link.metrics,
            )
            for link in self.links
            if link.neighbor and link.neighbor.adjacent
        ]
        links.append(RouterLink(STUB, self.config.subnet.address, self.config.subnet.mask, 1))
        body = encode_router_body(links)
        self.origin.advertise(router_key(self.router_id), body, cause, force=force)

    def announce(self, lsa: Lsa, cause: Cause) -> None:
        """Hand an instance of our own to the scheme."""
        if not self.silent:
            if self.tracer:
                why = "flush" if lsa.flushed else cause.name.lower()
                self.tracer.record(lsa.header, "originated", why)
            self.scheme.on_originate(lsa, cause)
            self.tell_newcomers(lsa, None)

    def set_tables(
        self,
        section: str,
        flows: Iterable[Flow] = (),
        groups: Iterable[Group] = (),
        on_demand: FlowsOnDemand | None = None,
    ) -> bool:
        """Replace a section of the switch's tables, and say whether that changes it."""
        tables = self.tables.replace(section, tuple(flows), tuple(groups), on_demand)
        if tables:
            self.note_change()
            self.outputs.append(tables)
        return tables is not None

    def _on_neighbor_state(self, neighbor: NeighborFsm, was_adjacent: bool) -> None:
        known = [link.neighbor for link in self.links if link.neighbor]
        self.neighbors = frozenset(other for other in known if other.adjacent)
        self.exchanging = frozenset(
            other for other in known if State.EXCHANGE <= other.state <= State.LOADING
        )
        if neighbor.adjacent == was_adjacent:
            for listener in self.resync_listeners if neighbor.state == State.FULL else ():
                listener(neighbor)
            return
        self.note_change()
        self.counters["adjacencies_up" if neighbor.adjacent else "adjacencies_down"] += 1
        neighbor.link.adjacencies_lost += was_adjacent
        self.routing.set_neighbors(self.neighbors)
        if not self.withholds_lsas:
            self.advertise_links(Cause.TOPOLOGY)
        for plugin in () if self.silent else self.plugins:
            if neighbor.adjacent:
                plugin.on_neighbor_up(neighbor)
            else:
                plugin.on_neighbor_down(neighbor)

    def _on_change(self, key: LsaKey, new: Lsa | None, old: Lsa | None) -> None:
        if new is None and old is None:
            return
        self.last_change_us = self.clock.now_us
        if key.type == ROUTER_LSA and not (
            new and old and new.router.costs == old.router.costs
            and new.router.stubs == old.router.stubs
        ):  # fmt: skip
            self.routing.invalidate()
        for plugin in self.plugins:
            plugin.on_database_change(key, new, old)

    def _on_routes_due(self) -> None:
        self.note_change()
        self.start_holds.review()
        if not self.start_holds.withholds_routes:
            self.outputs.append(RoutesDue())
        for plugin in self.plugins:
            plugin.on_topology_change()

    def _publish(self) -> None:
        self.advertise_links(Cause.TOPOLOGY)
        for key in self.origin.advertised():
            self.origin.reoriginate(key, Cause.TOPOLOGY)
        self.routing.invalidate()

    def _on_expiry(self, lsa: Lsa) -> None:
        if self.tracer:
            self.tracer.record(lsa.header, "expired", "it has reached MaxAge")
        self.install(lsa)
        self.scheme.on_expire(lsa)
        self.tell_newcomers(lsa, None)

    def _purge(self, key: LsaKey) -> None:
        owed = self.exchanging or any(key in neighbor.outbox for neighbor in self.neighbors)
        if not owed and not self.scheme.still_delivering(key):
            self.remove(key, "its flush is complete")
            self.origin.on_purged(key)

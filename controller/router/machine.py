"""One router: events in, outputs out, and no I/O. The lab and the simulator both run this."""

from collections.abc import Iterable
from random import Random
from typing import TypeVar, overload

from controller.config import RouterConfig
from controller.events import (
    DoChores,
    Event,
    FrameIn,
    PortStatus,
    Request,
    RouterOutput,
    SetCost,
    Start,
    Tables,
)
from controller.forwarding.base import base_flows
from controller.forwarding.icmp import Responder
from controller.forwarding.routes import RouteTables
from controller.ospf.core import Core
from controller.ospf.origination import Cause
from controller.plugins import options, registry
from controller.plugins.base import Plugin, Service
from controller.plugins.topics import Topic
from controller.router import views
from controller.router.intake import Intake

T = TypeVar("T")
S = TypeVar("S", bound=Service)


class Router:
    def __init__(self, config: RouterConfig, rng: Random) -> None:
        core = self.core = Core(config, rng)
        self.work = core.work
        #: None unless the configuration asks for a trace.
        self.tracer = core.tracer
        scheme = registry.schemes()[config.scheme]
        self.scheme = scheme(scheme.core_api(core, options.config_of(scheme, config)))
        #: The scheme first, then the services.
        self.plugins: list[Plugin] = [self.scheme]
        for service in registry.services():
            if service.enabled(config):
                self.service(service)
        core.attach(self.scheme, self.plugins)
        core.database.ages = self.scheme.ages
        self._routes = RouteTables(core)
        icmp = Responder(core, self._routes.towards)
        self._intake = Intake(core, self.scheme, self.plugins, icmp)
        self._ports_up: set[int] = set()

    def handle(self, event: Event, now_us: int) -> list[RouterOutput]:
        return self.handle_all((event,), now_us)

    def handle_all(self, events: Iterable[Event], now_us: int) -> list[RouterOutput]:
        """Handle several events at one time, so that they share the packets that they cause."""
        core = self.core
        core.clock.now_us = now_us
        for event in events:
            self._dispatch(event)
        core.clock.run_due()
        if core.tracer:
            core.tracer.close(now_us, (neighbor.router_id for neighbor in core.neighbors))
        outputs = core.outputs.copy()
        core.outputs.clear()
        return outputs

    def next_deadline(self) -> int | None:
        return self.core.clock.next_deadline()

    def forwarding(self) -> Tables:
        """The section "routes", as it should be now."""
        return self._routes.build()

    def service(self, kind: type[S]) -> S:
        """This router's service of a class. One that is not running yet joins it now."""
        running = next((each for each in self.plugins if isinstance(each, kind)), None)
        if running is None:
            running = kind(kind.core_api(self.core, self.core.config))
            self.plugins.append(running)
        return running

    def topics(self) -> list[str]:
        return views.topics(self.plugins)

    @overload
    def show(self, topic: Topic[T]) -> T: ...
    @overload
    def show(self, topic: str) -> object: ...
    def show(self, topic: str) -> object:
        """Answer `show`, or raise KeyError for a topic that is not among `topics()`."""
        return views.show(self.core, self.plugins, topic)

    def boot(self, ports_up: Iterable[int]) -> None:
        """Do all that `Start` does but send the first hellos."""
        core = self.core
        self._ports_up = {*ports_up, core.config.host.port}
        core.set_tables("base", base_flows(core.config))
        core.advertise_links(Cause.TOPOLOGY)
        for plugin in self.plugins:
            plugin.on_start()

    def _dispatch(self, event: Event) -> None:
        match event:
            case FrameIn():
                self._intake.on_frame(event.port, event.frame)
            case Start():
                self.boot(event.ports_up)
                self._ports_up = set(event.ports_up)
                self._update_links()
            case PortStatus(port=port, up=up):
                (self._ports_up.add if up else self._ports_up.discard)(port)
                self._update_links()
            case SetCost(data_port=data_port, cost=cost):
                self._set_cost(data_port, cost)
            case Request(name=name, arguments=arguments):
                for plugin in self.plugins:
                    plugin.on_request(name, arguments)
            case DoChores():
                self.core.chores.run()

    def _set_cost(self, data_port: int, cost: int) -> None:
        core = self.core
        for link in core.links:
            if link.config.data_port == data_port:
                link.given_cost = cost
                if link.neighbor is None or self.scheme.takes_cost(link.neighbor, cost):
                    link.cost = cost
                    core.routing.invalidate()
                    core.advertise_links(Cause.VALUE, force=True)

    def _update_links(self) -> None:
        for link in self.core.links:
            link.set_up({link.config.data_port, link.config.control_port} <= self._ports_up)
        core = self.core
        if core.host_link_up != (up := core.config.host.port in self._ports_up):
            core.host_link_up = up
            core.set_tables("base", base_flows(core.config, up))
            for listener in core.host_link_listeners:
                listener(up)

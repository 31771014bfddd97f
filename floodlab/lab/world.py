"""The lab as a `World`. It injects faults and observes; it computes nothing for a router."""

import os
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from controller.addresses import Prefix, dotted
from controller.config import MILLISECOND, SECOND, RouterConfig
from controller.events import Json, Request, SetCost
from floodlab.lab import flowdump
from floodlab.lab.controllers import Controller, Nursery
from floodlab.lab.impairments import Impairments
from floodlab.lab.network import Network
from floodlab.lab.options import LabOptions
from floodlab.lab.ovs import PrivateSwitch, start_switches
from floodlab.lab.ping import ping
from floodlab.lab.seal import RUN_DIR, require_seal
from floodlab.lab.taps import Taps
from floodlab.meter import Traffic
from floodlab.plan import Plan, host_of
from floodlab.world import World

#: Told the name of a stage of start-up, and for how many switches it is done.
Progress = Callable[[str, int], None]


class Lab(World):
    mode = "lab"

    def __init__(
        self, plan: Plan, options: LabOptions, progress: Progress = lambda stage, done: None
    ) -> None:
        require_seal()
        os.environ["OVS_RUNDIR"] = str(RUN_DIR)
        self.plan = plan
        self.options = options
        self.quiet_us = (100 + 2 * len(plan.switches)) * MILLISECOND
        #: When the first namespace was made. `started_us` is when the first router was.
        self.launched_us = self.now_us()
        self.controllers: dict[str, Controller] = {}
        self._nursery = Nursery()
        self._boots: Counter[str] = Counter()
        self._cut: set[frozenset[str]] = set()
        self._stopped: set[str] = set()

        self.network = Network(plan, lambda done: progress("Making namespaces", done))
        self.network.lay_cables()
        self._impairments = Impairments(self.network)
        self._taps = Taps(self.network, plan.settings.pcap)
        switches = [self.switch(name) for name in plan.switches]
        start_switches(switches, lambda done: progress("Starting switches", done))
        self._nursery.wait_until_ready()
        self.started_us = self.now_us()
        for done, name in enumerate(plan.switches, start=1):
            self.start_controller(name, plan.configs[name])
            progress("Starting controllers", done)

    def switch(self, name: str) -> PrivateSwitch:
        switch: PrivateSwitch = self.network.mininet[name]
        return switch

    def host_pid(self, switch: str) -> int:
        """A process in the namespace of the switch's host, for `linux.network_of`."""
        return self.network.pid(host_of(switch))

    def now_us(self) -> int:
        return time.monotonic_ns() // 1000

    def advance(self, duration_us: int) -> None:
        time.sleep(duration_us / SECOND)

    def set_link(self, a: str, b: str, up: bool) -> None:
        (self._cut.discard if up else self._cut.add)(frozenset((a, b)))
        self._light(a, b)

    def set_loss(self, sender: str, receiver: str, percent: float) -> None:
        self._impairments.set_loss(sender, receiver, percent)

    def set_duplication(self, sender: str, receiver: str, percent: float) -> None:
        self._impairments.set_duplication(sender, receiver, percent)

    def stop_switch(self, switch: str) -> None:
        self._stopped.add(switch)
        self.switch(switch).stop()
        for far in self.plan.ends[switch]:
            self._light(switch, far)

    def start_switch(self, switch: str) -> None:
        self.switch(switch).start()
        self._stopped.remove(switch)
        for far in self.plan.ends[switch]:
            self._light(switch, far)

    def stop_controller(self, switch: str) -> None:
        self.controllers.pop(switch).kill()

    def start_controller(self, switch: str, config: RouterConfig) -> None:
        rng = self.plan.randomness(switch, self._boots[switch])
        self._boots[switch] += 1
        pid = self.network.pid(switch)
        self.controllers[switch] = self._nursery.start(switch, pid, config, rng)

    def tell(self, switch: str, event: SetCost | Request) -> None:
        self.controllers[switch].tell(event)

    def show(self, switch: str, topic: str) -> Json:
        shown = self.controllers[switch].show(topic)
        if topic == "counters":
            shown["packet_ins_lost"] = self.switch(switch).packet_ins_lost()
        return shown

    def installed_routes(self, switch: str) -> Mapping[Prefix, frozenset[int]]:
        dumps = map(self.switch(switch).ofctl, ("dump-flows", "dump-groups", "dump-ports-desc"))
        return flowdump.routed_ports(*dumps)

    def ping(self, pairs: Sequence[tuple[str, str]]) -> list[bool]:
        configs = self.plan.configs
        return ping([(self.host_pid(a), dotted(configs[b].host.address)) for a, b in pairs])

    def traffic(self) -> Traffic:
        return self._taps.traffic()

    def close(self) -> None:
        """Completes the captures. All else ends with the lab's namespaces."""
        self._taps.close()

    def _light(self, a: str, b: str) -> None:
        lit = frozenset((a, b)) not in self._cut and not self._stopped & {a, b}
        for cable in self.network.between(a, b):
            # With either end of a veth down, both lose their carrier.
            self.network.set_up(cable.ends[0], lit)

"""Measures the round trips of a router's links, and advertises them.

Of a link's two ends, the one with the higher ID measures it. A value outlives a cut, so a link that
is mended costs no probe and no further LSA.
"""

from collections.abc import Mapping

from controller.flooding.source_saf.messages import (
    MOST_UNITS,
    ROUND_TRIPS,
    UNIT_US,
    DelayEcho,
    DelayProbe,
    decode_round_trips,
    encode_round_trips,
    lists_round_trips,
    round_trips_key,
)
from controller.flooding.source_saf.round_trips import RoundTrip
from controller.plugins.api import CoreApi, Lsa, Neighbor

#: Probes wait until the database has been still for at least this long, as a flood delays them.
_STILL_US = 100_000
#: They go all the same after this many such waits, which outlast the start of a large lab.
_MOST_WAITS = 200
#: Routers may share a machine, where too many probes at once would time each other. So the gap
#: between two grows with the network, and is drawn at random from this to twice this.
_GAP_US_A_ROUTER = 500
#: A dense network has more to probe, so it counts as one router for every so many links.
_LINKS_A_ROUTER = 2
#: At the start every router probes, so one link's probes are then at least so many gaps apart.
_GAPS_A_LINK = 8
#: A router's first LSA waits until so many of the shortest gaps after the network fell still. So
#: all routers' LSAs share packets, and their flood delays few probes.
_GAPS_BEFORE_JOINING = 80
#: That wait is never longer than this, however many routers there are.
_LATEST_JOIN_US = 30_000_000
#: It doubles with each probe that goes unanswered, and a late echo is ignored (Karn's rule).
_ECHO_TIMEOUT_US = 250_000
#: A longer round trip is taken for an echo of some earlier life's timestamp.
_LONGEST_US = MOST_UNITS * UNIT_US
_CLOCK_MASK = 0xFFFFFFFF


class Survey:
    def __init__(self, core: CoreApi) -> None:
        self._core = core
        #: The links that we measure, by the neighbour's ID.
        self._links: dict[int, RoundTrip] = {}
        #: For the other links, how far the last timestamp heard was ahead of our clock.
        self._offsets_us: dict[int, int] = {}
        self._advertised: dict[int, int] | None = None
        #: A version of the topology, and the number of links in it.
        self._counted = -1, 0
        self._changed_us = 0
        self._waits = 0
        #: The timestamp of the probe that is under way, and how long we wait for its echo.
        self._awaited_us: int | None = None
        self._timeout_us = _ECHO_TIMEOUT_US
        self._timer = core.timer(self._probe)

    @property
    def busy(self) -> bool:
        return self._timer.running

    @property
    def joined(self) -> bool:
        """Whether we have advertised round trips, and so may stand in trees."""
        return self._advertised is not None

    def round_trips_us(self) -> dict[int, int]:
        """What we advertise, by the neighbour's ID."""
        return {far: units * UNIT_US for far, units in (self._advertised or {}).items()}

    def on_neighbor_up(self) -> None:
        if self._advertised is None or self._due():
            self._wake()

    def on_database_change(self, new: Lsa | None) -> None:
        if not (new and lists_round_trips(new.key)):
            self._changed_us = self._core.now_us
            if not self.joined and self._waits < _MOST_WAITS:
                # The network is still forming, so doubtful samples may have timed its work.
                for far in [far for far, link in self._links.items() if not link.certain]:
                    self._links[far] = RoundTrip()
        if self._advertised is None and new and new.key == round_trips_key(self._core.router_id):
            # It is from our last life. With its values taken over, a restart moves no tree.
            for far, units in decode_round_trips(new.body).items():
                self._links[far] = RoundTrip(units * UNIT_US)
            self._advertise()

    def start_warm(self, round_trips_us: Mapping[int, int]) -> None:
        """Begin as if probes had found these round trips."""
        for far, round_trip_us in round_trips_us.items():
            if far < self._core.router_id:
                self._links[far] = RoundTrip(round_trip_us)
        self._advertise()

    def timestamp(self, neighbor: Neighbor) -> int:
        """For a hello: our clock if we measure, or else the neighbour's, as last heard and run on.

        So the time between the two hellos drops out, as in RFC 9616. 0 stands for none.
        """
        if neighbor.router_id < self._core.router_id:
            return self._core.now_us & _CLOCK_MASK
        offset_us = self._offsets_us.get(neighbor.router_id)
        return 0 if offset_us is None else self._core.now_us + offset_us & _CLOCK_MASK

    def on_timestamp(self, neighbor: Neighbor, timestamp_us: int) -> None:
        far = neighbor.router_id
        if far > self._core.router_id:
            self._offsets_us[far] = timestamp_us - self._core.now_us
            return
        link = self._links.get(far) or self._links.setdefault(far, RoundTrip())
        if timestamp_us and (sample_us := self._since(timestamp_us)) <= _LONGEST_US:
            link.on_hello(sample_us)
        if link.probing and neighbor.adjacent:
            self._wake()

    def on_echo(self, echo: DelayEcho, neighbor: Neighbor) -> None:
        link, sample_us = self._links.get(neighbor.router_id), self._since(echo.timestamp_us)
        if link is None or sample_us > _LONGEST_US:
            self._core.drop("echo of no probe")
        elif link.probing and echo.timestamp_us == self._awaited_us:
            self._awaited_us, self._timeout_us = None, max(_ECHO_TIMEOUT_US, 2 * sample_us)
            link.on_probe(sample_us)
            gap_us, due = self._gap_us(), len(self._due())
            wait_us = 0
            if due and not self.joined:
                wait_us = min(gap_us * (_GAPS_A_LINK // due), self._until_joining_us(in_doubt=True))
            self._timer.start(max(wait_us, gap_us))

    def _gap_us(self) -> int:
        return round(self._shortest_gap_us() * (1 + self._core.rng.random()))

    def _shortest_gap_us(self) -> int:
        core = self._core
        routers = len(core.topology.routers)
        if self._counted[0] != core.topology.version:
            ends = sum([len(lsa.router.costs) for lsa in core.database])
            self._counted = core.topology.version, ends // 2
            core.charge(routers)
        return _GAP_US_A_ROUTER * max(routers, self._counted[1] // _LINKS_A_ROUTER)

    def _until_joining_us(self, in_doubt: bool) -> int:
        """How long our first LSA of round trips must still wait. Doubtful samples wait longer."""
        core = self._core
        if len(core.topology.routers) < 2 and core.neighbors:
            # The neighbours are still starting, and withhold their LSAs.
            return _STILL_US
        wait_us = min(_GAPS_BEFORE_JOINING * self._shortest_gap_us(), _LATEST_JOIN_US)
        # A shorter lull may be only a wait for a retransmission, on a machine that is still busy.
        least_us = (2 if in_doubt else 1) * core.config.timers.retransmit_us
        return self._changed_us + max(wait_us, least_us) - core.now_us

    def _since(self, timestamp_us: int) -> int:
        return self._core.now_us - timestamp_us & _CLOCK_MASK

    def _wake(self) -> None:
        if not self._timer.running:
            self._waits = 0
            self._timer.start(_STILL_US)

    def _due(self) -> list[Neighbor]:
        return [
            neighbor
            for neighbor in self._core.neighbors
            if (link := self._links.get(neighbor.router_id)) and link.probing
        ]

    def _probe(self) -> None:
        if not self.joined and self._until_joining_us(in_doubt=True) <= 0:
            # The others are joining, and their flood would spoil further probes.
            for link in self._links.values():
                link.cut_short()
        core, due = self._core, self._due()
        still_us = max(_STILL_US, 4 * self._gap_us())
        if due:
            wait_us = still_us if self._changed_us + still_us > core.now_us else 0
        elif self.joined:
            wait_us = 0
        else:
            in_doubt = not all(link.certain for link in self._links.values())
            wait_us = min(self._until_joining_us(in_doubt), still_us)
        if wait_us > 0 and self._waits < _MOST_WAITS:
            self._waits += 1
            self._timer.start(wait_us)
        elif due:
            # One at a time, since a second probe would wait for the first.
            if self._awaited_us is not None:
                self._timeout_us = min(2 * self._timeout_us, _LONGEST_US)
            self._awaited_us = core.now_us & _CLOCK_MASK
            core.rng.choice(due).send(DelayProbe(self._awaited_us))
            self._timer.start(self._timeout_us + still_us)
        else:
            self._advertise()

    def _advertise(self) -> None:
        self._advertised = {
            far: min(round(link.advertised_us / UNIT_US), MOST_UNITS)
            for far, link in self._links.items()
            if link.advertised_us is not None
        }
        self._core.advertise(ROUND_TRIPS, encode_round_trips(self._advertised))

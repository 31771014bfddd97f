"""One run of each of the two experiments of section VI."""

from itertools import islice
from random import Random
from statistics import fmean
from typing import NamedTuple

from floodlab.studies.tbrpf.mobility import NODES, TICK_S, Costs, links, moves, scatter
from floodlab.studies.tbrpf.radio import Bits, Radio
from floodlab.studies.tbrpf.stations import PROTOCOLS

PER_LINK = "Per link"
BROADCAST, UNICAST, BOTH, SENT_OR_RECEIVED = "Broadcast", "Unicast", "Ucast+Bcast", "Sent+Rcvd"
EVENTS = ("Link fails", "Link recovers", "Node fails", "Node recovers")


class Traffic(NamedTuple):
    #: Directed, on average.
    links: float
    #: Bits a second by protocol and measure: for each link, or else for each node.
    rates: dict[str, dict[str, float]]


def traffic(motion: str, radius: float, delta: float, seconds: int, seed: int) -> Traffic:
    """All three protocols see the same movement. Their start-up is not counted."""
    radios = {name: Radio(name, NODES, seed) for name in PROTOCOLS}
    topologies = (links(points, radius) for points in moves(Random(seed), delta, motion))
    first = next(topologies)
    for radio in radios.values():
        radio.set_links(first)
        radio.run()
        radio.bits = Bits()
    counts = []
    for costs in islice(topologies, round(seconds / TICK_S)):
        counts.append(sum(map(len, costs.values())))
        for radio in radios.values():
            radio.set_links(costs)
            radio.run(radio.now_s + TICK_S)
    average = fmean(counts)
    return Traffic(average, {n: _rates(r.bits, average, seconds) for n, r in radios.items()})


def _rates(bits: Bits, directed_links: float, seconds: int) -> dict[str, float]:
    per_node = {
        BROADCAST: bits.broadcast,
        UNICAST: bits.unicast,
        BOTH: bits.broadcast + bits.unicast,
        SENT_OR_RECEIVED: bits.sent_or_received,
    }
    rates = {measure: total / seconds / NODES for measure, total in per_node.items()}
    return rates | {PER_LINK: bits.copied / seconds / directed_links}


def convergence(protocol: str, radius: float, seed: int) -> dict[str, float]:
    """Mean seconds from the first message to the last, as each link and node fails and recovers."""
    whole = links(scatter(Random(seed)), radius)
    radio = Radio(protocol, NODES, seed)
    times: dict[str, list[float]] = {event: [] for event in EVENTS}

    def settle(costs: Costs) -> float:
        started_s = radio.last_receipt_s = radio.now_s
        radio.set_links(costs)
        radio.run()
        return radio.last_receipt_s - started_s

    settle(whole)
    each_link = [{(a, b)} for a in whole for b in whole[a] if a < b]
    each_node = [{(a, b) for b in whole[a]} for a in whole if whole[a]]
    for (fails, recovers), cuts in ((EVENTS[:2], each_link), (EVENTS[2:], each_node)):
        for cut in cuts:
            times[fails].append(settle(_without(whole, cut)))
            times[recovers].append(settle(whole))
    return {event: fmean(seconds) for event, seconds in times.items()}


def _without(costs: Costs, cut: set[tuple[int, int]]) -> Costs:
    return {
        a: {b: cost for b, cost in ends.items() if (a, b) not in cut and (b, a) not in cut}
        for a, ends in costs.items()
    }

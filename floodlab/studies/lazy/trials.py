"""Traffic through real routers, in the paper's model: nothing takes time but the flooding delay."""

from dataclasses import replace
from typing import NamedTuple

from controller.events import Json
from floodlab.sim import simulate
from topologies import load

#: Without loss every scheme delivers the same, and this one with the fewest packets.
SCHEME = "unreliable-saf"
INTERVAL_MS = 10
_BURST = 10


class Point(NamedTuple):
    topology: str
    channels: int
    algorithm: int
    erlang: int
    #: In mean intervals between requests.
    delay: float


class Variant(NamedTuple):
    policy: str
    #: None for `all`.
    threshold: int | None = None

    def __str__(self) -> str:
        return self.policy if self.threshold is None else f"{self.policy}, L={self.threshold}"


ALL = Variant("all")
LAZY = ("threshold", "exponential", "fibonacci")


def measure(
    point: Point, variant: Variant, seed: int, warm_up: int, batches: int, requests: int
) -> list[Json]:
    """The results of `traffic` for batches that follow one another in one network."""
    topology = load(point.topology)
    instant = replace(topology, edges=tuple(replace(edge, delay_us=0) for edge in topology.edges))
    with simulate(
        instant,
        SCHEME,
        seed=seed,
        message_us=0,
        switch_us=0,
        start="warm",
        policy=variant.policy,
        threshold=variant.threshold,
        channels=point.channels,
        path_algorithm=point.algorithm,
        flood_delay=round(point.delay * INTERVAL_MS),
    ) as network:
        # A burst fills the network in a third of the requests that the load itself would take.
        network.run(f"traffic {_BURST * point.erlang} {min(warm_up, point.erlang)} {INTERVAL_MS}")
        sizes = [warm_up, *[requests] * batches]
        results = [network.run(f"traffic {point.erlang} {size} {INTERVAL_MS}") for size in sizes]
        network.run("converge", "check")
    return results[1:]

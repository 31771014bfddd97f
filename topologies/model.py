"""A network to run."""

from dataclasses import dataclass

DEFAULT_COST = 10
DEFAULT_DELAY_US = 10


class TopologyError(ValueError):
    """A topology cannot be made or read. The message names the cause."""


@dataclass(frozen=True, slots=True)
class Node:
    #: `s1` to `sN`, in the source's order.
    id: str
    label: str
    #: Longitude and latitude if the topology is geographic, else x and y on a plane.
    position: tuple[float, float] | None = None
    #: In elections the highest wins. None leaves it to the router's default.
    priority: int | None = None


@dataclass(frozen=True, slots=True)
class Edge:
    source: str
    target: str
    cost: int = DEFAULT_COST
    #: The cost from `target` to `source`.
    reverse_cost: int = DEFAULT_COST
    delay_us: int = DEFAULT_DELAY_US
    km: float | None = None


@dataclass(frozen=True)
class Topology:
    """A simple graph: no self-loops, and one edge at most between two nodes."""

    name: str
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    #: What was changed in reading the source.
    repairs: tuple[str, ...] = ()
    geographic: bool = False
